"""Signing in from a browser."""

from fastapi import APIRouter, HTTPException, Request, Response
from pydantic import BaseModel

from adapters.web.routes.context import ThePage

# A tablet on the floor should not ask every morning. Changing the token ends all sessions.
SESSION_SECONDS = 90 * 24 * 3600

router = APIRouter(tags=["session"])


class SignIn(BaseModel):
    token: str


@router.post("/api/session", status_code=204)
async def sign_in(page: ThePage, given: SignIn, request: Request, response: Response) -> None:
    """Swap the token for a cookie. Scripts send it as a bearer token instead."""
    if not page.access.accepts(given.token):
        raise HTTPException(401, "That is not the token.")
    secure = request.headers.get("origin", "").startswith("https:")
    response.set_cookie(
        page.access.cookie, page.access.session, SESSION_SECONDS, secure=secure, httponly=True, samesite="lax"
    )
