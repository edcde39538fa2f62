"""scim2-tester's checks of RFC 7643 and RFC 7644."""

import httpx2
from scim2_client.engines.httpx2 import SyncSCIMClient
from scim2_tester import Status, check_server
from served import Served

# It fills attributes at random, `active` among them.
SEEDS = range(1, 5)


class Conformance(Served):
    def test_every_check_succeeds(self) -> None:
        headers = self.authorization("scim")
        with httpx2.Client(base_url=f"{self.url}/scim/v2", headers=headers, trust_env=False, timeout=60) as http:
            results = [result for seed in SEEDS for result in check_server(SyncSCIMClient(http), seed=seed)]
        # A check that was skipped is no success either.
        failures = [result for result in results if result.status != Status.SUCCESS]
        self.assertEqual([f"{result.status.name} {result.title}: {result.reason}" for result in failures], [])
        self.assertLessEqual({"User", "Group"}, {result.resource_type for result in results})
        print(f"{len(results)} checks", end=" ", flush=True)
