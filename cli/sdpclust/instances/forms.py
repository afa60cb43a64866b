"""The forms that a solver may ask for W in. The table of solvers reads this without NumPy."""

from enum import Enum, auto


class Form(Enum):
    """What an instance's W is to be. Its entries are the same in every form."""

    DENSE = auto()
    SPARSE = auto()  # a CSR array
    DRAWN = auto()  # whichever of those the model gave, and None if it gave points
