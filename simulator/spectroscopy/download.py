"""One download over HTTP, with failures in plain words."""

import time

from carbonsim.config import InputError
from carbonsim.config.text import MAX_TEXT_BYTES

TIMEOUT_S = 300.0
PAUSES_S = (1.0, 4.0)
"""Before each further try after an empty reply."""
_BY_HAND = "or download the file yourself and take it in with 'carbonsim data add'"


class RefusalError(InputError):
    """The server answered with an HTTP error."""

    status: int = 0


def check_address(url: str) -> None:
    if not url.startswith(("http://", "https://")):
        raise InputError(f"'{url}' is not a web address. It must start with https:// or http://.")


def download(server: str, path: str) -> bytes:
    """The body of an answer. A busy HITRANonline sends empty ones, so those are retried."""
    for pause in (0.0, *PAUSES_S):
        time.sleep(pause)
        if (body := _ask(server, path)).strip():
            return body
    raise InputError(f"{server} sent an empty reply {1 + len(PAUSES_S)} times. Try again later, {_BY_HAND}.")


def _ask(server: str, path: str) -> bytes:
    # Imported here because only a download needs them.
    from http.client import HTTPException, IncompleteRead
    from urllib.error import HTTPError
    from urllib.request import urlopen

    try:
        with urlopen(server.rstrip("/") + path, timeout=TIMEOUT_S) as answer:
            body: bytes = answer.read(MAX_TEXT_BYTES + 1)
            if len(body) > MAX_TEXT_BYTES:
                raise InputError(f"{server} sent over {MAX_TEXT_BYTES >> 20} MiB. Fetch a narrower window.")
            if answer.length:
                raise IncompleteRead(body)
    except HTTPError as error:
        error.close()
        reason = "its daily limit of queries is probably used up" if error.code == 403 else error.reason
        refusal = RefusalError(
            f"{server} refused the request (HTTP {error.code}): {reason}. Try again later, {_BY_HAND}."
        )
        refusal.status = error.code
        raise refusal from None
    except IncompleteRead:
        raise InputError(f"The answer of {server} was truncated, and was not kept. Try again.") from None
    except (OSError, HTTPException, UnicodeError) as error:
        cause = getattr(error, "reason", error)
        raise InputError(f"No answer from {server}: {cause}. Check the connection, {_BY_HAND}.") from None
    return body
