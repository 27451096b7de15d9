"""Settings that come from the environment."""

from pathlib import Path
from typing import Annotated, Self

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from bex.conventions.errors import InputError, Message
from bex.store.engine.backend import Patience

Seconds = Annotated[float, Field(ge=0.05, le=86_400)]


class FromEnvironment(BaseSettings):
    """A field `name` is read from `BEX_NAME`."""

    model_config = SettingsConfigDict(env_prefix="BEX_", env_ignore_empty=True)

    @classmethod
    def from_environment(cls) -> Self:
        try:
            return cls()
        except ValidationError as error:
            raise InputError(
                *(
                    Message("{name}: {cause}", name=f"BEX_{e['loc'][0]}".upper(), cause=e["msg"])
                    for e in error.errors()
                )
            ) from None


class Settings(FromEnvironment):
    database_url: str = "sqlite:///bex.db"
    inbox: Path | None = None  # a folder whose market files the scheduler imports
    write_wait_seconds: Seconds = Patience().write_wait_seconds
    silent_writer_seconds: Seconds = Patience().silent_writer_seconds
    tick_seconds: Annotated[float, Field(ge=0.05, le=60)] = 5
    clock_jump_seconds: Annotated[float, Field(ge=1, le=1e9)] = 300
    max_gap_days: Annotated[int, Field(ge=1, le=1000)] = 7  # business days

    @property
    def patience(self) -> Patience:
        return Patience(self.write_wait_seconds, self.silent_writer_seconds)
