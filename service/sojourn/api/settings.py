"""Settings, read from SOJOURN_* environment variables."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from sojourn.common.schema import AnyCase
from sojourn.tariffs.desk import Desk, SigningKey, TimeZone

LEAST_MEMORY_BYTES = 2**28


def _split(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    words = [word.strip() for word in value.split(",") if word.strip()]
    if not words:
        raise ValueError("give one or more values, separated by commas")
    return words


Words = Annotated[list[str], NoDecode, BeforeValidator(_split)]


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="SOJOURN_", env_ignore_empty=True)

    bases_dir: Path | None = None
    tariffs_dir: Path | None = None
    partners_file: Path | None = None
    api_keys: Words = Field(default=[], repr=False)
    quote_keys: Words = Field(default=[], repr=False)
    quote_days: int | None = Field(default=None, ge=0, le=36_600)
    time_zone: TimeZone | None = None
    signing_key: SigningKey | None = Field(default=None, repr=False)
    cors_origins: Words = []
    root_path: str = ""
    max_body_bytes: int = Field(default=16 * 2**20, gt=0)
    max_file_bytes: int = Field(default=128 * 2**20, gt=0)
    pool_workers: int = Field(default=2, ge=1)
    pool_queue: int = Field(default=64, ge=0)
    deadline_seconds: float = Field(default=120.0, gt=0)
    memory_bytes: int | None = Field(default=None, ge=LEAST_MEMORY_BYTES)
    stall_seconds: float = Field(default=30.0, gt=0)
    least_bytes_per_second: float = Field(default=10_000.0, gt=0)
    transfer_seconds: float = Field(default=900.0, gt=0)
    log_level: Annotated[Literal["debug", "info", "warning", "error"], AnyCase] = "info"

    @field_validator("quote_keys")
    @classmethod
    def _are_not_full_keys(cls, keys: list[str], known: ValidationInfo) -> list[str]:
        if not set(keys).isdisjoint(known.data.get("api_keys", [])):
            raise ValueError("a key is in SOJOURN_API_KEYS too, so it opens everything; remove one")
        return keys

    @field_validator("signing_key")
    @classmethod
    def _is_not_public(cls, key: str | None, known: ValidationInfo) -> str | None:
        if key in known.data.get("quote_keys", []):
            raise ValueError("this is a quote key too, so any browser could sign; choose another")
        return key

    @field_validator("root_path")
    @classmethod
    def _is_a_path(cls, path: str) -> str:
        if not re.fullmatch(r"(/[\w~-][\w.~-]*)*/?", path, re.ASCII):
            raise ValueError("give a path such as /pricing, of letters, digits and - _ . ~")
        return path.rstrip("/")

    @property
    def needs_keys(self) -> bool:
        return bool(self.api_keys or self.quote_keys or self.partners_file)

    @property
    def desk(self) -> Desk:
        return Desk(**{name: getattr(self, name) for name in Desk.model_fields})
