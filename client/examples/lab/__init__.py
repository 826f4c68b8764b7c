"""A lab of Open vSwitch bridges on which the example controller moves live traffic."""
