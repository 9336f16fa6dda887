"""The sizes past which input is refused. docs/limits.md lists them for users."""

FILE_BYTES = 256 * 2**20
UNPACKED_BYTES = 64 * 2**20
ARCHIVE_MEMBERS = 1_000
COPIED_BYTES = 2**30  # of a zip that `--task fix` unpacks
COPIED_MEMBERS = 100_000
WORKBOOK_CELLS = 5_000_000
CELL_CHARACTERS = 32_767  # Excel's
XML_TAGS = 16_000_000
XML_DEPTH = 1_000  # libsbml recurses, and crashes at about 20,000
BND_DEPTH = 1_000  # of an expression; each level copies what it holds
MAX_LEVEL = 100
RULE_REGULATORS = 5_000  # the diagram library recurses on variables
TABLE_REGULATORS = 20  # of a truth table that lists every row
CNET_NODES = 1_000_000  # one short line can declare them
DIAGRAM_NODES = 200_000
FORMULA_SYMBOLS = 2_000_000  # of a formula that we expand, not of one that an author wrote
PRIMES = 20_000  # of one rule
SCREEN_ROWS = 100_000  # with those of the grid of doses
COHORT_VALUES = 3_000_000  # of a screen: rows times read-outs times members
MATRIX_COLUMNS = 2**16
TRANSITIONS = 2**24  # non-zero entries of a transition matrix
STATES = 2**20  # of a transition matrix
