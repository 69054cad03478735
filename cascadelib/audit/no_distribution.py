"""The one reason for a missing value that is itself a finding."""

from cascadelib.formulas.arithmetic import Undefined


class NoDistribution(Undefined):
    """A formula that the model gives for a distribution is none."""

    def __init__(self, role: str, problem: str) -> None:
        # The advice that follows is for whoever typed the formula, and may not fit a paper.
        self.role, self.problem = role, problem.partition(". Check")[0].removeprefix("The ")
        super().__init__(f"the {role}'s {self.problem}")
