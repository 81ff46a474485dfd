"""The Bayesian delta-GLM of Hvingel, Kingsley and Sundet (2012)."""
