"""Estimating parameters from yearly counts by maximum likelihood, after Ferrari, Lewis & Campagna."""
