"""An event listener that writes down all that it is sent. It fails one event once, and dies once of another."""
import json
import os

from supervisor import childutils


def first_time(what):
    seen = os.path.exists(what)
    open(what, "w").close()
    return not seen


while True:
    headers, payload = childutils.listener.wait()
    with open("record", "a") as record:
        record.write(json.dumps({**headers, "payload": payload}) + "\n")
    if payload.startswith("type:die") and first_time("died"):
        os._exit(1)
    if payload.startswith("type:fail") and first_time("failed"):
        childutils.listener.fail()
    else:
        childutils.listener.ok()
