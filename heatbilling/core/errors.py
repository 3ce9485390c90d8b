class Refused(Exception):
    """The product will not do what was asked, and has changed nothing.

    The message says why, to a user. The code says it to a program, and the field names the argument at fault.
    """

    def __init__(self, message: object = "", *, code: str = "refused", field: str = "") -> None:
        super().__init__(message)
        self.code = code
        self.field = field
