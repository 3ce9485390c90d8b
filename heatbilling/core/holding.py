class Held(Exception):
    """The facts do not give an amount. `invoicing.runs.reasons` words the code and its details for staff."""

    def __init__(self, reason: str, **details: object) -> None:
        super().__init__(reason, details)
        self.reason = reason
        self.details = {name: str(value) for name, value in details.items()}
