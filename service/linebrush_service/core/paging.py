"""Page tokens: where the next page starts, for which request, and in which version of the data."""

from linebrush_service.core.errors import ServiceError, invalid

DEFAULT_ID_LIMIT = 1000  # For each list of lines that entered or left a selection


def bad_page_token() -> ServiceError:
    return invalid("pageToken", "Pass the previous page's nextPageToken unchanged.")


def page_token(start: int, key: bytes, version: str) -> str:
    """`key` is a digest of all in the request that decides what is listed, and in which order."""
    return f"{start}.{key.hex()}.{version}"


def page_start(token: str, key: bytes, version: str) -> int:
    """The number of items before the page that a token asks for; 0 without a token."""
    if not token:
        return 0
    start, _, rest = token.partition(".")
    its_key, _, its_version = rest.partition(".")
    if its_key != key.hex() or not start.isdecimal() or len(start) > 10:
        problem = "Pass the nextPageToken of a reply to the same steps and order, unchanged."
        raise invalid("pageToken", problem)
    if its_version != version:
        problem = "The dataset was replaced since the previous page; start from the first again."
        raise ServiceError("ABORTED", "DATASET_REPLACED", problem, field="pageToken")
    return int(start)
