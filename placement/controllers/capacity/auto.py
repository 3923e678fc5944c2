"""The paper's heuristic."""

from placement.controllers.capacity.savings import blp
from placement.controllers.task import Answer, Task


def search(task: Task) -> Answer:
    return blp(task)
