"""Settings that come from the environment."""

from pathlib import Path
from typing import Self

from pydantic import ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from bex.conventions.errors import InputError, Message


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="BEX_", env_ignore_empty=True)

    database_url: str = "sqlite:///bex.db"
    inbox: Path | None = None  # a folder whose market files the scheduler imports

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
