"""What the tests of the tasks share."""

from math import inf

import numpy as np
from scipy.sparse import csr_array

from coordination.lagrangian.block_tasks import SolveBlock
from coordination.lagrangian.cached_block import CachedBlock
from coordination.runtime.context import WorkerContext
from coordination.runtime.messages import Progress, Setup
from coordination.state.settings import Settings
from coordination.trees.castillo import MCCORMICK
from coordination.trees.refinement_tasks import Region
from subproblems.blocks.blocks import Block
from tests.support import linear_model, plain_program

# Its optimum is 1, at (1, 0, 0), and the next best is 2.
COVER = plain_program(linear_model([1, 3, 2], [[2, 2, 2]], [(1, inf)], 1, range(3)), [])
WHOLE = Region(COVER.linear.lower, COVER.linear.upper, MCCORMICK)


def context_for(program):
    """A worker whose points all fail the replay. It keeps the bounds that it reports."""

    def send(message):
        if isinstance(message, Progress):
            context.reported.append(message.report)
        else:
            context.verdicts.put(False)

    context = WorkerContext(Setup(program, Settings(), 30.0, 0), send)
    context.reported = []
    return context


def bound_of_the_only_block(context):
    program, nothing = context.program, np.zeros(0)
    columns, links = np.arange(program.size), csr_array((0, program.size))
    context.cache[0] = CachedBlock(Block("all", program, columns, nothing, links, nothing))
    return SolveBlock(0, "all", MCCORMICK, nothing, 10.0, 1e-6).run(context).bound
