"""First priors, the lake model, gap filling and the choice among them."""
