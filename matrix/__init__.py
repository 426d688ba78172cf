"""Expected values: projection, equilibrium, perturbation, stochastic growth and fitting. Internal to Haulout."""
