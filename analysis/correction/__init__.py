"""A quality filter and a bias correction from retrieved quantities, as flying missions derive them."""
