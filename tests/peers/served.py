"""A test case with a throwaway database and `seatdeck serve` on a free loopback port."""

import json
import os
import subprocess
import tempfile
import unittest
from decimal import Decimal
from pathlib import Path
from typing import Any

SEATDECK = Path(os.environ["SEATDECK"]).resolve()


class Served(unittest.TestCase):
    home: Path
    url: str

    def setUp(self) -> None:
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.home = Path(folder.name)
        self.seatdeck("users", "add", "ops", "--role", "admin")
        with (self.home / "serve.log").open("w") as log:
            server = subprocess.Popen(
                [SEATDECK, "serve", "--listen", "127.0.0.1:0"],
                env=self.environment(),
                stdout=subprocess.PIPE,
                stderr=log,
                text=True,
            )
        self.addCleanup(server.communicate)
        self.addCleanup(server.terminate)
        assert server.stdout is not None
        self.url = server.stdout.readline().removeprefix("listening on ").strip()

    def tearDown(self) -> None:
        self.seatdeck("doctor")

    def environment(self) -> dict[str, str]:
        return {"HOME": str(self.home), "USER": "operator"}

    def seatdeck(self, *arguments: str) -> Any:
        """Runs a command that must succeed, and gives its JSON."""
        command = [str(SEATDECK), *arguments, "--json", "--yes"]
        done = subprocess.run(command, env=self.environment(), capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return json.loads(done.stdout, parse_float=Decimal)

    def authorization(self, scope: str) -> dict[str, str]:
        token = self.seatdeck("tokens", "create", "ops", "--scope", scope)["token"]
        return {"Authorization": f"Bearer {token}"}
