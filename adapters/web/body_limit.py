"""Refuses a request that is too large, before it fills the service's memory."""

from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from planner.rolling.limits import MAX_MESSAGE_BYTES

# Every body but a file is a few fields of JSON, which is parsed on the service's event loop.
MAX_FORM_BYTES = 16 * 2**10


class BodyLimit:
    """ASGI middleware. It counts what arrives, since a sender need not say how much that will be."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        limit = MAX_MESSAGE_BYTES if scope["path"] == "/api/previews/upload" else MAX_FORM_BYTES
        size = 0

        async def counted() -> Message:
            nonlocal size
            message = await receive()
            size += len(message.get("body", b""))
            if size > limit:
                raise HTTPException(413, f"This is larger than the limit of {limit:,} bytes.")
            return message

        await self._app(scope, counted, send)
