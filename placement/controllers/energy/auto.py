"""The paper's heuristic."""

from placement.controllers.energy.greedy import hgcg2
from placement.controllers.task import Answer, Task


def search(task: Task) -> Answer:
    return hgcg2(task)
