"""The one family of errors and warnings that vgpd raises for its users."""


class VgpdError(ValueError):
    """Input that vgpd cannot use. The message names the file or argument, and the cause."""


class MissingError(VgpdError):
    """A cohort or an extra is absent. The message gives the command that supplies it."""


class VgpdWarning(UserWarning):
    """vgpd applied one of its stated rules to imperfect input, and says which."""
