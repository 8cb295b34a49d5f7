"""``init="multilevel"``: starts for all the rows, from small problems that stand in for them."""
