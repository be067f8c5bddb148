"""The routes that give the remedies for shortages, and preview one."""

from fastapi import APIRouter
from pydantic import Field

from adapters.web.actions.previews import Effect
from adapters.web.actions.proposals import Proposal, Request, message
from adapters.web.remedies.findings import Remedies
from adapters.web.routes.context import ThePage
from adapters.web.views.shapes import NotFoundError

router = APIRouter(prefix="/api")


class OneCause(Request):
    cause: str = Field(max_length=1000, description="The cause's key, as in /api/shortages.")


class OneRemedy(Request):
    id: str = Field(max_length=100, description="The remedy's id, as in /api/remedies.")


@router.get("/remedies", tags=["views"])
async def get_remedies(page: ThePage) -> Remedies:
    """For each cause of shortage, what has been tried on a copy. The overview's revision rises as results come."""
    return page.host.remedies().remedies()


@router.post("/remedies/try", tags=["actions"])
async def try_remedies(page: ThePage, request: OneCause) -> Remedies:
    """Try the remedies for one cause now, such as one that the limits left out. It sends nothing to the plant."""
    page.host.remedies().try_for(request.cause)
    return page.host.remedies().remedies()


@router.post("/previews/remedy", tags=["actions"])
async def preview_remedy(page: ThePage, request: OneRemedy) -> Effect:
    """Carry out a remedy. It is planned afresh, on the plant as it now stands."""
    if (remedy := page.host.remedies().candidate(request.id)) is None:
        raise NotFoundError("This remedy is out of date. Choose from those that are tried now.")
    messages = [message(step.topic, **step.content) for step in remedy.steps]
    cautions, only_plans = [remedy.condition] if remedy.condition else [], remedy.kind == "replan"
    proposal = Proposal(messages, remedy.summary, list(remedy.notes), only_plans=only_plans, cautions=cautions)
    return await page.previews.show(proposal)
