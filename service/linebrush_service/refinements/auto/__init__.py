"""Automatic refinement: which natural group was a rough selection aimed at?

Someone who aims at a group catches nearly all of it, it makes up a good part of their selection,
and their box is centred on it; groups that they cross by accident are caught in part. Every group
of a cluster ensemble is weighed by how well it fits that, and each line follows the weighted vote.
"""

from linebrush.v1.recipe_pb2 import AutoRefinement
from linebrush_service.core.hits import Hits
from linebrush_service.core.selection import Selection
from linebrush_service.refinements.auto.parameters import AutoParameters
from linebrush_service.refinements.auto.refine import refine

PARAMETERS = AutoParameters()


def refine_automatically(selection: Selection, refinement: AutoRefinement) -> Hits:
    return refine(selection, PARAMETERS)
