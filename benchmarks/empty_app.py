"""An async FastAPI route that takes a JSON body and does nothing with it."""

import sys
from typing import Any

import uvicorn
from fastapi import FastAPI

app = FastAPI()


@app.post("/v1/quotes")
async def nothing(body: dict[str, Any]) -> dict[str, bool]:
    return {"ok": True}


if __name__ == "__main__":
    uvicorn.run(
        app, port=int(sys.argv[2]), access_log=False, proxy_headers=False, server_header=False
    )
