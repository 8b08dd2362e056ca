"""Random histories, played on the real actions and on the model, which must always agree."""

import os
import sys
from datetime import timedelta

import pytest
from django.db import transaction
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.rules.driver import (
    CLIENTS,
    GRACE,
    LONG,
    SHORT,
    SUSPENDABLE,
    Driver,
    clients,
    code_lifetimes,
    end_users,
    further_selectors,
    make_clients,
    pair_lifetimes,
    scopes,
    selectors,
    token_lifetimes,
)
from tests.rules.model import ACCESS, CODE, REFRESH, Model, Refused, count
from tests.support.store import ADMIN, finish_sweeps
from tokens.actions.deleting import deletion
from tokens.actions.revoking import bulk, one_token, sweeps
from tokens.actions.revoking.one_token import Reach
from tokens.errors import Refusal
from tokens.models import Sweep, Token
from tokens.queries.preview import preview, preview_undo
from tokens.queries.verification import verify


def one_of_the(choices, otherwise=None):
    return st.runner().flatmap(lambda m: st.sampled_from(choices(m) or otherwise(m)))


def mostly(choices, among):
    """Favours the choices on which a step has most effect."""
    return one_of_the(choices, among) | one_of_the(choices, among) | one_of_the(among)


class Rescind(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.atomic = transaction.atomic()
        self.atomic.__enter__()
        self.model = Model(GRACE)
        self.real = Driver(self.model.now)

    def teardown(self):
        try:
            if sys.exception() is None:
                self.unwind()
        finally:
            transaction.set_rollback(True)
            self.atomic.__exit__(None, None, None)

    def unwind(self):
        """Lift the revocations one by one, since each may hide a wrong answer beneath it.

        With most tokens active again, it is also the best time to see each owner's status at work.
        """
        self.adopt_everything_again(keep_revoked_flags=False)
        for revocation in [None, *(each for each in self.model.revocations if not each.undone)]:
            if revocation:
                self.undo(revocation, sweep_at_once=True)
            finish_sweeps()
            self.verification_agrees()
            self.finished_sweeps_leave_the_right_marks_and_counts()
        for owner in sorted(set(vars(CLIENTS[0]).values()) - self.model.suspended):
            self.suspend(owner)
            self.lists_agree()
            self.reinstate(owner)

    # What the next step can choose from.

    def held_tokens(self):
        return self.model.held

    def active_tokens(self):
        return [token for token in self.model.held if self.model.is_active(token)]

    def revoked_tokens(self):
        alive = [token for token in self.model.held if token.is_alive(self.model.now)]
        return [token for token in alive if token.status == "revoked" or token.blocked_by_partner]

    def exchangeable_tokens(self):
        return [token for token in self.model.tokens if token.kind != ACCESS]

    def replaced_tokens(self):
        return [token for token in self.model.held if token.replaced_at]

    def past_moments(self):
        """Each time of issue, the microsecond after it, and a time before them all."""
        landmarks = list(self.real.landmarks)
        just_after = [moment + timedelta(microseconds=1) for moment in landmarks]
        return [*reversed(landmarks), *just_after, landmarks[0] - timedelta(days=1)]

    def made_revocations(self):
        return self.model.revocations

    def suspended(self):
        return [subject for subject in SUSPENDABLE if subject in self.model.suspended]

    # Issuing and exchanging.

    @initialize(others=st.lists(st.tuples(clients, end_users), max_size=2), first=selectors())
    def start_with_a_history(self, others, first):
        """Short runs would seldom get as far as overlapping revocations of a refreshed grant."""
        lifetimes = {ACCESS: LONG, REFRESH: None}
        for client, end_user in [(CLIENTS[0], "carol"), *others]:
            self.issue(client, end_user, lifetimes)
        self.exchange(self.exchangeable_tokens()[0], lifetimes)
        self.issue(CLIENTS[1], "Carol", {CODE: SHORT})
        self.adopt(CLIENTS[2], "carol", self.past_moments()[-1], lifetimes, revoked_kinds=())
        for chosen in (first, {"end_user": "carol"}):
            self.revoke_in_bulk(chosen, None, True, by_grant_time=False, sweep_at_once=False)
        for client in CLIENTS[2:]:
            self.issue(client, "carol", lifetimes)
        self.revoke(self.model.tokens[-1].partner, Reach.ALONE)
        self.issue(CLIENTS[1], "Carol", lifetimes, "pay:read")
        self.exchange(self.model.tokens[-1], lifetimes)

    @rule(
        client=clients, end_user=end_users, lifetimes=token_lifetimes | code_lifetimes, scope=scopes
    )
    def issue(self, client, end_user, lifetimes, scope="pay"):
        self.mint(self.model.issue, self.real.issue, client, end_user, lifetimes, scope)

    @rule(token=one_of_the(exchangeable_tokens), lifetimes=pair_lifetimes)
    def exchange(self, token, lifetimes):
        self.mint(self.model.exchange, self.real.exchange, token, lifetimes)

    @precondition(replaced_tokens)
    @rule(token=one_of_the(replaced_tokens), after_the_grace=st.booleans())
    def replay(self, token, after_the_grace):
        if after_the_grace:
            self.let_time_pass(1)
        self.exchange(token, {ACCESS: None, REFRESH: None})

    def mint(self, in_the_model, in_the_store, *arguments):
        try:
            tokens = in_the_model(*arguments)
        except Refused:
            with pytest.raises(Refusal):
                in_the_store(*arguments)
        else:
            self.real.remember(tokens, in_the_store(*arguments))

    # One token at a time.

    @precondition(held_tokens)
    @rule(token=mostly(active_tokens, held_tokens), reach=st.sampled_from(Reach))
    def revoke(self, token, reach):
        one_token.revoke_token(ADMIN, self.real.rows[token], reach)
        {
            Reach.ALONE: self.model.revoke_alone,
            Reach.PARTNER: self.model.revoke_with_partner,
            Reach.GRANT: self.model.revoke_grant,
        }[reach](token)

    @precondition(held_tokens)
    @rule(token=mostly(revoked_tokens, held_tokens), cascade=st.booleans())
    def approve(self, token, cascade):
        try:
            self.model.approve(token, cascade)
        except Refused:
            with pytest.raises(Refusal):
                one_token.approve_token(ADMIN, self.real.rows[token], cascade=cascade)
        else:
            one_token.approve_token(ADMIN, self.real.rows[token], cascade=cascade)

    @precondition(revoked_tokens)
    @rule(token=one_of_the(revoked_tokens), lifetimes=pair_lifetimes)
    def approve_and_exchange(self, token, lifetimes):
        self.approve(token, cascade=True)
        if spendable := token.partner if token.kind == ACCESS else token:
            self.exchange(spendable, lifetimes)

    @precondition(held_tokens)
    @rule(token=one_of_the(held_tokens))
    def delete(self, token):
        deletion.delete_token(ADMIN, self.real.rows[token])
        self.model.delete(token)

    # In bulk. A sweep that runs before anything else changes must count what the preview did.

    @rule(
        selectors=selectors(),
        before=st.none() | one_of_the(past_moments),
        cascade=st.booleans(),
        by_grant_time=st.booleans(),
        sweep_at_once=st.booleans(),
    )
    def revoke_in_bulk(self, selectors, before, cascade, by_grant_time, sweep_at_once):
        revocation = self.model.draft(selectors, before, cascade, by_grant_time)
        selection = self.real.selection(revocation)
        expected = count(self.model.would_revoke(revocation))
        assert preview(selection).counts == expected

        row = bulk.revoke_in_bulk(ADMIN, selection)
        self.real.revocation_ids[revocation] = row.pk
        self.model.revoke_in_bulk(revocation)
        if sweep_at_once:
            assert self.real.sweep(row.sweep).counts == expected

    @rule(
        owners=st.just({}) | selectors(),
        further=st.runner().flatmap(lambda m: further_selectors(m.model.held, m.past_moments())),
        before=st.none() | one_of_the(past_moments),
        switches=st.tuples(st.booleans(), st.booleans(), st.booleans()),
    )
    def revoke_by_further_selectors(self, owners, further, before, switches):
        chosen = owners | further
        if "end_users" in chosen:
            chosen.pop("end_user", None)
        if before and "after" in chosen and chosen["after"] >= before:
            before = None
        self.revoke_in_bulk(chosen, before, *switches)

    @rule(revocation=one_of_the(made_revocations), sweep_at_once=st.booleans())
    def undo(self, revocation, sweep_at_once):
        row, was_standing = self.real.revocation(revocation), not revocation.undone
        expected = count(self.model.would_restore(revocation))
        if was_standing:
            assert preview_undo(row).counts == expected

        row = bulk.undo_revocation(ADMIN, row)
        self.model.undo(revocation)
        if was_standing and sweep_at_once:
            assert self.real.sweep(row.undo_sweep).counts == expected

    @rule(which=st.integers(0, 9), batches=st.integers(1, 5), batch_size=st.integers(1, 3))
    def sweep_a_little(self, which, batches, batch_size):
        if waiting := list(Sweep.objects.filter(finished_at=None).order_by("pk")):
            for _ in range(batches):
                sweeps.advance_sweep(waiting[which % len(waiting)].pk, batch_size)

    @rule()
    def sweep_to_the_end(self):
        finish_sweeps()

    # Imports, owners and the clock.

    @rule(
        client=clients,
        end_user=end_users,
        issued_at=one_of_the(past_moments),
        lifetimes=token_lifetimes,
        revoked_kinds=st.sampled_from([(), (), (ACCESS,), (REFRESH,), (ACCESS, REFRESH)]),
    )
    def adopt(self, client, end_user, issued_at, lifetimes, revoked_kinds):
        tokens = self.model.adopt(client, end_user, issued_at, lifetimes, revoked_kinds)
        self.real.adopt(tokens, lifetimes, revoked_kinds)

    @rule(keep_revoked_flags=st.booleans())
    def adopt_everything_again(self, keep_revoked_flags):
        for access in self.real.offers:
            # The digest of a deleted token is kept only until the token would have expired.
            if not access.deleted or access.is_alive(self.model.now):
                assert not self.real.adopt_again(access, keep_revoked_flags).added

    @precondition(lambda self: len(self.suspended()) < 3)
    @rule(subject=st.sampled_from(SUSPENDABLE))
    def suspend(self, subject):
        self.real.set_standing(subject, good=False)
        self.model.suspended.add(subject)

    @precondition(suspended)
    @rule(subject=one_of_the(suspended))
    def reinstate(self, subject):
        self.real.set_standing(subject, good=True)
        self.model.suspended.remove(subject)

    @rule(hours=st.integers(1, 2))
    def let_time_pass(self, hours):
        self.real.let_time_pass(hours)
        self.model.now += timedelta(hours=hours)

    # After every step.

    @invariant()
    def verification_agrees(self):
        for token in self.model.tokens:
            verdict = verify(self.real.values[token])
            if token.deleted:
                assert verdict is None, token
            else:
                assert verdict.active == self.model.is_active(token), (token, verdict.rejection)

    @invariant()
    def lists_agree(self):
        listed = {row.pk: row for row in self.real.listed_tokens()}
        assert len(listed) == len(self.model.held)
        for token in self.model.held:
            row = listed[self.real.rows[token].pk]
            assert (row.status, row.active) == (token.status, self.model.is_active(token)), token

    @invariant()
    def finished_sweeps_leave_the_right_marks_and_counts(self):
        if Sweep.objects.filter(finished_at=None).exists():
            return
        ids = self.real.revocation_ids
        stored = dict(Token.objects.values_list("pk", "marked_by"))
        marks = {token: stored[self.real.rows[token].pk] for token in self.model.held}
        for token, mark in marks.items():
            # A token minted under a revocation may have come too late for its sweep.
            if mark or token.ended_by not in token.born_under:
                assert mark == ids.get(token.ended_by), (token, token.ended_by)

        counts = {sweep.revocation_id: sweep.counts for sweep in Sweep.objects.filter(undo=False)}
        for revocation in self.model.revocations:
            # These differ only by tokens approved or deleted since, which a sweep may have met.
            least = count(token for token, mark in marks.items() if mark == ids[revocation])
            most = count(revocation.ended)
            for kind, counted in counts[ids[revocation]].items():
                assert least[kind] <= counted <= most[kind], (revocation, kind)


@pytest.mark.exhaustive
def test_the_store_agrees_with_the_model(db, settings):
    settings.RESCIND_REUSE_GRACE = GRACE
    make_clients()
    budget = hypothesis_settings(
        max_examples=int(os.environ.get("HISTORIES", 8)), stateful_step_count=25
    )
    run_state_machine_as_test(Rescind, settings=budget)
