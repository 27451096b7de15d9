"""The HTTP status of each kind of error."""

from bex.conventions.errors import BexError, InputError, NotFound
from bex.services.access.logins import Throttled
from bex.services.access.users import Unauthenticated
from bex.services.kernel.actors import Forbidden
from bex.store.engine.database import DatabaseUnavailable

_STATUSES = {
    Unauthenticated: 401,
    Forbidden: 403,
    NotFound: 404,
    InputError: 422,
    Throttled: 429,
    DatabaseUnavailable: 503,
}


def status_of(error: BexError) -> int:
    """An error that is not listed is a 409: a sound request that the bank's state refuses."""
    return next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 409)
