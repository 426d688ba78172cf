"""The errors that a user can cause and mend."""


class HauloutError(ValueError):
    """Bad input, or a stated limit passed. The message names the cause."""


class ScenarioError(HauloutError):
    """A mistake in a scenario: the file, the key, and the rule that it breaks."""

    def __init__(self, key: str, rule: str, file: str = "") -> None:
        super().__init__(key, rule, file)
        self.key, self.rule, self.file = key, rule, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.rule) if part)

    def in_file(self, file: str) -> "ScenarioError":
        return ScenarioError(self.key, self.rule, self.file or file)
