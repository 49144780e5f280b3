"""The one family of errors and warnings that vgpd raises for its users."""


class VgpdError(ValueError):
    """Input that vgpd cannot use. The message names the file or argument, and the cause."""


class MissingError(VgpdError):
    """A cohort, an extra, a sensor or enough people are lacking. A chapter goes on without."""


class VgpdWarning(UserWarning):
    """vgpd applied one of its stated rules to imperfect input, and says which."""
