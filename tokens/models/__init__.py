from tokens.models.accounts import ApiKey, Operator
from tokens.models.apps import App, TokenFormat
from tokens.models.audit import AuditEvent
from tokens.models.challenges import LoginChallenge
from tokens.models.developers import Developer
from tokens.models.end_users import EndUser
from tokens.models.fields import Status
from tokens.models.grants import Grant, RemovedIssue
from tokens.models.imports import Import, UploadChunk
from tokens.models.issuers import Issuer, ReceivedSignal, RevokedSession, SessionGrant, SubjectAlias
from tokens.models.jobs import Clock, Purge, Removal, Sweep, Worker
from tokens.models.journal import Journal, JournalEntry
from tokens.models.keys import Binding, Key, RetiredSecret
from tokens.models.list_entries import ListEntry
from tokens.models.products import Product
from tokens.models.proxies import CacheEntry, MapEntry, Proxy, Revision
from tokens.models.push import Delivery, Receiver
from tokens.models.revocations import Revocation
from tokens.models.second_factors import Authenticator
from tokens.models.sent_forms import SentForm
from tokens.models.signing import SigningKey
from tokens.models.statistics import Snapshot
from tokens.models.tokens import Kind, Rejection, Token, Tombstone
from tokens.models.upgrades import UnfinishedUpgrade
from tokens.models.usage import (
    HourlyChecks,
    KeyAddress,
    KeyUsage,
    Recording,
    TokenAddress,
    TokenUsage,
)

__all__ = [
    "ApiKey",
    "App",
    "AuditEvent",
    "Authenticator",
    "Binding",
    "CacheEntry",
    "Clock",
    "Delivery",
    "Developer",
    "EndUser",
    "Grant",
    "HourlyChecks",
    "Import",
    "Issuer",
    "Journal",
    "JournalEntry",
    "Key",
    "KeyAddress",
    "KeyUsage",
    "Kind",
    "ListEntry",
    "LoginChallenge",
    "MapEntry",
    "Operator",
    "Product",
    "Proxy",
    "Purge",
    "ReceivedSignal",
    "Receiver",
    "Recording",
    "Rejection",
    "Removal",
    "RemovedIssue",
    "RetiredSecret",
    "Revision",
    "Revocation",
    "RevokedSession",
    "SentForm",
    "SessionGrant",
    "SigningKey",
    "Snapshot",
    "Status",
    "SubjectAlias",
    "Sweep",
    "Token",
    "TokenAddress",
    "TokenFormat",
    "TokenUsage",
    "Tombstone",
    "UnfinishedUpgrade",
    "UploadChunk",
    "Worker",
]
