"""From a risk to a decision: the boundary of a goal, and the best mix of actions."""
