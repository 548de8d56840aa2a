"""The kinds of answer that can be shown and written."""

from edgeplace.problem.result import Result
from edgeplace.validation.front_types import Front
from edgeplace.validation.gap_table import GapTable
from edgeplace.validation.plans.types import Plan
from edgeplace.validation.worst.types import WorstCase

Answer = Result | GapTable | Front | Plan | WorstCase
