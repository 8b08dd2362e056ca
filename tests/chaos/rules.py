"""The rules of docs/revocation-rules.md, for requests whose order is only partly known.

Requests that overlap may take effect in either order, and an unanswered one at any later time or
never. So each question has two forms: what holds in every such order ("surely"), and what holds in
at least one ("may"). A reply is wrong only if no order explains it.
"""

from collections import defaultdict


def may_cover(revocation, token):
    if revocation.precedes(token.minted):  # none asked for after the reply
        return False
    if revocation.action == "revoke":
        return _reaches(revocation, token)
    cut_off = revocation.before
    if cut_off and (cut_off is token.minted or cut_off.precedes(token.minted)):
        return False
    start = revocation.selectors.get("after")
    return _selects(revocation, token) and not (start and token.minted.precedes(start))


def surely_covers(revocation, token):
    if revocation.action == "revoke":
        return _reaches(revocation, token)
    if not _selects(revocation, token):
        return False
    # With these terms, an exchange that races it fails or yields covered tokens.
    passes_on = revocation.cascade and not revocation.before
    start = revocation.selectors.get("after")
    return any(
        each.minted.precedes(revocation.before or revocation)
        and (not start or start is each.minted or start.precedes(each.minted))
        for each in (token.lineage if passes_on else [token])
    )


def _selects(revocation, token):
    """But for its times."""
    tests = {
        "after": lambda start: True,
        "grant": lambda named: named.grant is token.grant,
        "end_users": lambda names: token.owners["end_user"] in names,
        "tokens": lambda listed: any(
            each.grant is token.grant if revocation.cascade else each is token for each in listed
        ),
    }
    takes_any_kind = revocation.cascade or "tokens" in revocation.selectors
    return (takes_any_kind or token.kind == "access") and all(
        tests[name](value) if name in tests else token.owners.get(name) == value
        for name, value in revocation.selectors.items()
    )


def _reaches(revocation, token):
    if revocation.cascade:
        return revocation.token.grant is token.grant
    return revocation.token is token or _blocks(revocation, token)


def _blocks(revocation, token):
    """An access token that is revoked alone keeps its partner from being used."""
    alone = revocation.action == "revoke" and not revocation.cascade
    return alone and token.kind == "refresh" and revocation.token is token.partner


def _of_its_end_user(events, token):
    return [event for event in events if event.selectors["end_user"] == token.owners["end_user"]]


class Rules:
    def __init__(self, history):
        self.revocations = [e for e in history.of("revoke", "bulk") if e.may_have_happened]
        self.blocks, self.unblocks = history.of("block"), history.of("unblock")
        self.exchanges, self.approvals, self.undos = (defaultdict(list) for _ in range(3))
        for event in history.events:
            if not event.may_have_happened:
                continue
            if event.action == "exchange":
                self.exchanges[event.token].append(event)
            elif event.action == "approve":
                self.approvals[event.token].append(event)
            elif event.action == "undo":
                self.undos[event.undoes].append(event)

    def sure_end(self, token, use):
        """A request that had ended the token for the whole of `use`, if there is one."""
        return self.sure_spending(token, use) or self.sure_revocation(token, use)

    def sure_revocation(self, token, use):
        standing = (r for r in self.revocations if self._surely_holds(r, token, use))
        return next(standing, None) or self._sure_block(token, use)

    def surely_active(self, token, use):
        return self.surely_unrevoked(token, use) and not self.may_be_spent(token, use)

    def surely_unrevoked(self, token, use):
        revoked = any(self._may_hold(r, token, use) for r in self.revocations)
        return not (revoked or token.is_lost or self._may_be_blocked(token, use))

    def _sure_block(self, token, use):
        for block in _of_its_end_user(self.blocks, token):
            lifts = _of_its_end_user(self.unblocks, token)
            is_lifted = any(block.may_precede(e) and e.may_precede(use) for e in lifts)
            if block.happened and block.precedes(use) and not is_lifted:
                return block
        return None

    def _may_be_blocked(self, token, use):
        lifts = [
            e for e in _of_its_end_user(self.unblocks, token) if e.happened and e.precedes(use)
        ]
        return any(
            block.may_precede(use) and not any(map(block.precedes, lifts))
            for block in _of_its_end_user(self.blocks, token)
        )

    def sure_spending(self, token, use):
        return next((e for e in self.exchanges[token] if e.happened and e.precedes(use)), None)

    def may_be_spent(self, token, use):
        return any(e is not use and e.may_precede(use) for e in self.exchanges[token])

    def ended_only_by(self, revocation, token):
        """Whether nothing else that could change a count ever touched the token."""
        rivals = (r for r in self.revocations if r is not revocation and may_cover(r, token))
        return (
            surely_covers(revocation, token)
            and not token.is_foreign  # counted only if it had been seen
            and not self.undos[revocation]
            and not self.exchanges[token]
            and not self._approvals_of_lineage(revocation, token)
            and all(r.action == "bulk" and revocation.precedes(r) for r in rivals)
        )

    def _surely_holds(self, revocation, token, use):
        if not (revocation.happened and revocation.precedes(use)):
            return False
        return surely_covers(revocation, token) and not any(
            revocation.may_precede(lift) and lift.may_precede(use)
            for lift in self.undos[revocation] + self._approvals_of_lineage(revocation, token)
        )

    def _may_hold(self, revocation, token, use):
        if not (revocation.may_precede(use) and may_cover(revocation, token)):
            return False
        return not any(
            lift.happened and revocation.precedes(lift) and lift.precedes(use)
            for lift in self.undos[revocation] + self._approvals_of(revocation, token)
        )

    def _approvals_of(self, revocation, token):
        """A block is also lifted by an approval of the partner alone."""
        blocked = _blocks(revocation, token)
        shared = [e for e in self.approvals[token.partner] if e.cascade or blocked]
        return self.approvals[token] + shared

    def _approvals_of_lineage(self, revocation, token):
        """What an approved token is exchanged for is as free as it was."""
        inherited = [
            approval
            for child in token.lineage[:-1]
            for approval in self._approvals_of(revocation, child.parent)
            if approval.may_precede(child.minted)
        ]
        return self._approvals_of(revocation, token) + inherited
