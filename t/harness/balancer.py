"""An httpd that spreads requests over others."""

from collections.abc import Sequence

from harness.httpd import Httpd


def balancer(members: Sequence[Httpd], is_sticky: bool = False, workers: int = 4) -> Httpd:
    """It takes the members in turn, or keeps each visitor on one by the cookie ROUTEID."""
    lines = ["ProxyPreserveHost On", "<Proxy balancer://all>",
             *(f"BalancerMember {member.url} route={number} disablereuse=On"
               for number, member in enumerate(members)),
             "</Proxy>", "ProxyPass / balancer://all/ stickysession=ROUTEID"]
    if is_sticky:
        lines.append('Header add Set-Cookie "ROUTEID=.%{BALANCER_WORKER_ROUTE}e; path=/" '
                     "env=BALANCER_ROUTE_CHANGED")
    modules = ("headers", "slotmem_shm", "proxy", "proxy_http", "proxy_balancer",
               "lbmethod_byrequests")
    return Httpd("\n".join(lines), modules=modules, workers=workers, load_seqcache=False)
