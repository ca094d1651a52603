"""Debian's Tomcat with a few JSP pages at /app/, on an HTTP and an AJP port."""

import contextlib
import secrets
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from harness.bundles import bundled
from harness.client import Client
from harness.process import LOOPBACK, Daemon, free_port, scratch_dir

MODULES = ("proxy", "proxy_http", "proxy_ajp")

_FILES = Path(__file__).with_name("tomcat_files")
_LIBRARIES = ("annotations-api", "api", "catalina", "coyote", "el-api", "jasper", "jasper-el",
              "jaspic-api", "jni", "jsp-api", "juli", "servlet-api", "util", "util-scan")
_JAVA_OPTIONS = ("-Xmx192m", "-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1", "-XX:-UsePerfData",
                 "-Duser.language=en")
_READY = "Server startup in"
_START_TIMEOUT_S = 120.0


@dataclass(frozen=True)
class Tomcat:
    http_port: int
    ajp_port: int
    secret: str

    def config(self, protocol: str) -> str:
        """Makes an httpd that has MODULES pass /app/ on, by "http" or "ajp"."""
        if protocol == "ajp":
            return f"ProxyPass /app/ ajp://{LOOPBACK}:{self.ajp_port}/app/ secret={self.secret}\n"
        return f"ProxyPass /app/ http://{LOOPBACK}:{self.http_port}/app/\n"

    def set_price(self, item: int, price: int) -> None:
        """Changes an item's page without the knowledge of any httpd."""
        response = Client(self.http_port).post(
            "/app/price.jsp", {"id": str(item), "price": str(price)})
        if response.status != 200:
            raise RuntimeError(f"the change answered {response}")


@contextlib.contextmanager
def running_tomcat() -> Iterator[Tomcat]:
    with contextlib.ExitStack() as cleanup:
        base = scratch_dir()
        cleanup.callback(shutil.rmtree, base, ignore_errors=True)
        shutil.copytree(_FILES / "app", base / "webapps/app")
        (base / "conf").mkdir()
        shutil.copy(_FILES / "server.xml", base / "conf")
        tomcat = Tomcat(free_port(), free_port(), secrets.token_hex(16))
        daemon = Daemon(_command(base, tomcat), base / "tomcat.log")
        cleanup.callback(daemon.stop)
        daemon.wait_until(lambda: _READY in daemon.output(), "Tomcat to start", _START_TIMEOUT_S)
        yield tomcat


def _command(base: Path, tomcat: Tomcat) -> list[str]:
    folder = bundled("tomcat", "usr/share/java")
    prefix = bundled("tomcat", "usr/share/java/tomcat*-catalina.jar").name.partition("-")[0]
    jars = [*(f"{prefix}-{name}.jar" for name in _LIBRARIES),
            *(jar.name for jar in folder.glob("eclipse-jdt-*.jar"))]
    properties = {"catalina.home": base, "catalina.base": base, "java.io.tmpdir": base,
                  "test.address": LOOPBACK, "test.http": tomcat.http_port,
                  "test.ajp": tomcat.ajp_port, "test.secret": tomcat.secret}
    return ["java", *_JAVA_OPTIONS, "-cp", ":".join(str(folder / jar) for jar in jars),
            *(f"-D{name}={value}" for name, value in properties.items()),
            "org.apache.catalina.startup.Bootstrap", "start"]
