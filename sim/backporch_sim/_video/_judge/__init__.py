"""`judge`: the verdict on a design that another simulator has run, or a real board."""
