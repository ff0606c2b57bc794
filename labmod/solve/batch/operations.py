"""What one instruction can do. Each reads two cells, each times a constant, here called x and y."""

INPUT = 0  # nothing: the cell is given
SUM = 1  # of any number of cells, each times a constant
ADD = 2
MULTIPLY = 3
DIVIDE = 4
EXP = 5
LOG = 6
EXPM1 = 7
LOG1P = 8
SQRT = 9
ABSOLUTE = 10
MAXIMUM = 11
LESS = 12  # comparisons give 1 or 0, and NaN if x or y is NaN
EQUAL = 13
ONLY_IF = 14  # x where y is not 0, and elsewhere 0 whatever x is
FILL = 15  # x, or y where x is NaN
NO_TIE = 16  # NaN where x and y are so close that rounding could decide which is larger

WATCHED = 32  # added to an operation whose result must be finite

ONE = 0  # the cell that always holds 1, so that a constant is a multiple of it
