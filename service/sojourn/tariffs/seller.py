"""The name and logo at the head of a tariff's quotations."""

import base64
import re
from pathlib import Path

from pydantic import Field

from sojourn.common.errors import InputError, inside
from sojourn.common.models import Model
from sojourn.common.schema import Text
from sojourn.rating.table_files import file_inside

_MOST_BYTES = 200_000  # every quotation carries a copy
_KINDS = {".png": "png", ".jpg": "jpeg", ".jpeg": "jpeg", ".svg": "svg+xml", ".webp": "webp"}
_AS_DATA = re.compile(r"data:image/[a-z+]+;base64,[A-Za-z0-9+/=]+")


class Seller(Model):
    """`logo` is a picture's file in the tariffs folder, or a data: URL."""

    name: Text | None = None
    logo: str | None = Field(default=None, max_length=2 * _MOST_BYTES)

    def read_logo(self, folder: Path | None) -> None:
        """Replace a file's name by the picture itself."""
        if self.logo is None or _AS_DATA.fullmatch(self.logo):
            return
        kind = _KINDS.get(Path(self.logo).suffix.lower())
        if kind is None or folder is None or "://" in self.logo:
            detail = "Name a PNG, JPEG, SVG or WebP file that is in the tariffs folder."
            raise InputError("/seller/logo", detail, "unsupported")
        with inside("/seller/logo", replacing="/file"):
            picture = file_inside(folder, self.logo).read_bytes()
        if len(picture) > _MOST_BYTES:
            detail = f"Give a picture of at most {_MOST_BYTES // 1000} kB."
            raise InputError("/seller/logo", detail, "too_large")
        self.logo = f"data:image/{kind};base64,{base64.b64encode(picture).decode()}"
