"""When two floats are the same value. Each is relative to the size that it names."""

# To the value: the last bits of a float64.
LAST_BITS = 2.0**-50
# To the value: a few dozen roundings, as between an atom and a computed copy of it.
SAME_NUMBER = 2.0**-46
# To the value: arithmetic that passed through numbers up to 10,000 times as large.
ARITHMETIC_NOISE = 2.0**-36
# To the value: a cast to float32, and a rounding or two in that type.
SINGLE_NOISE = 2.0**-22
# To the width of a cell: two versions of one of its edges, such as 0.4 + 0.2 and 0.6.
SAME_EDGE = 1e-6
