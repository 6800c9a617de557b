"""Headless Chromium, driven over its debugging pipe, with real mouse and key events."""

import base64
import json
import os
import select
import subprocess
import sys

from support import PATIENCE, tool

FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-sync"
    " --disable-background-networking --disable-component-update"
    " --remote-debugging-pipe"
).split()
# Chromium reads commands from descriptor 3 and answers on 4.
ON_3_AND_4 = (
    "import os, sys; os.dup2(0, 3); os.dup2(1, 4); os.dup2(2, 1);"
    "os.execv(sys.argv[1], sys.argv[1:])"
)


class Browser:
    def __init__(self, profile, width=1280, height=720):
        chromium = tool("chromium", "chromium-browser")
        flags = [*FLAGS, f"--user-data-dir={profile}"]
        flags += ["--no-sandbox"] if os.geteuid() == 0 else []  # root has no choice
        self.process = subprocess.Popen(
            [sys.executable, "-c", ON_3_AND_4, chromium, *flags],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
        )
        self.unread, self.number, self.session, self.events = b"", 0, {}, []
        target = self.call("Target.createTarget", url="about:blank")
        self.session = self.call("Target.attachToTarget", **target, flatten=True)
        for domain in ("Page", "Runtime", "Network"):
            self.call(f"{domain}.enable")
        size = {"width": width, "height": height, "deviceScaleFactor": 1}
        self.call("Emulation.setDeviceMetricsOverride", **size, mobile=False)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.communicate()

    def _receive(self):
        while b"\0" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], "it hangs"
            more = self.process.stdout.read(1 << 20)
            assert more, "Chromium has ended"
            self.unread += more
        message, _, self.unread = self.unread.partition(b"\0")
        self.events.append(json.loads(message))
        return self.events[-1]

    def call(self, method, **params):
        self.number += 1
        request = {"id": self.number, "method": method, "params": params}
        self.process.stdin.write(json.dumps(request | self.session).encode() + b"\0")
        while (reply := self._receive()).get("id") != self.number:
            continue
        assert "error" not in reply, reply
        return reply["result"]

    def seen(self, method):
        return [each["params"] for each in self.events if each.get("method") == method]

    def open(self, url):
        self.events.clear()
        self.call("Page.navigate", url=url)
        while not self.seen("Page.loadEventFired"):
            self._receive()

    def value(self, expression):
        answer = self.call(
            "Runtime.evaluate",
            expression=expression,
            returnByValue=True,
            awaitPromise=True,
        )
        assert "exceptionDetails" not in answer, answer
        return answer["result"].get("value")

    def text(self, element):
        return self.value(f"document.getElementById('{element}').innerText")

    def mouse(self, kind, x, y, **more):
        self.call("Input.dispatchMouseEvent", type=kind, x=x, y=y, **more)
        self.value("new Promise(requestAnimationFrame)")

    def key(self, key):
        self.call("Input.dispatchKeyEvent", type="keyDown", key=key)

    def screenshot(self, path):
        path.write_bytes(base64.b64decode(self.call("Page.captureScreenshot")["data"]))
