"""A pool worker: reads calls from standard input and writes replies to standard output.

Each message is a line of JSON that ends with a byte count, then that many bytes. The first holds
the server's bases and tariffs.
"""

import json
import os
import sys
from typing import Any

from sojourn.api.dispatch import Call, execute
from sojourn.api.logs import configure_logging
from sojourn.tariffs.catalogue import TariffCatalogue


def _receive() -> tuple[list[Any], bytes]:
    line = sys.stdin.buffer.readline()
    if not line:  # the server has gone
        sys.exit(0)
    *fields, size = json.loads(line)
    return fields, sys.stdin.buffer.read(size)


def main() -> None:
    # Whatever a library prints must not be taken for a reply.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    (level,), content = _receive()
    configure_logging(level)
    catalogue = TariffCatalogue.from_bytes(content)
    while True:
        fields, body = _receive()
        status, media_type, [content], headers = execute(Call(*fields), body, catalogue)
        replies.write(json.dumps([status, media_type, headers, len(content)]).encode() + b"\n")
        replies.write(content)
        replies.flush()
        del body, content


if __name__ == "__main__":
    main()
