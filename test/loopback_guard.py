"""Fails any test that addresses anything but loopback, in its own process or one that it starts.

An audit hook refuses the call before a packet leaves, and notes it in a file, so that the test
fails even if the error is swallowed. Native code raises no audit events: the robot's DDS is
judged by the interface that it joins, and ROS by its discovery settings. A program that is not
Python, such as a browser, is not covered.
"""

import ipaddress
import os
import socket
import sys
from pathlib import Path

LOG_VARIABLE = "HCSL_TEST_LOOPBACK_LOG"

_HERE = Path(__file__).resolve().parent
_SENDING = ("socket.connect", "socket.sendto", "socket.sendmsg")
_LOOKING_UP = ("socket.getaddrinfo", "socket.gethostbyname")


class OffLoopbackError(RuntimeError):
    """Not an OSError, which code under test would take for a network that is down."""


def is_loopback(host):
    host = host.decode() if isinstance(host, bytes) else str(host)
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def offence(event, arguments, environment=os.environ):
    """What an audit event would address off loopback, in words; empty if nothing."""
    if event in _SENDING:
        sender, address = arguments
        on_network = sender.family in (socket.AF_INET, socket.AF_INET6)
        if on_network and address is not None and not is_loopback(address[0]):
            return f"{event} to {address[0]!r}"
    elif event in _LOOKING_UP and _needs_name_server(arguments[0]):
        return f"{event} of {arguments[0]!r}"
    elif event == "socket.gethostbyaddr":
        if not is_loopback(arguments[0]) and arguments[0] != socket.gethostname():
            return f"{event} of {arguments[0]!r}"
    elif event == "hcsl_ros.dds.join" and not is_loopback(arguments[0]):
        return f"DDS on {arguments[0]}"
    elif event == "import" and arguments[0] == "rclpy" and not _ros_stays_here(environment):
        return "ROS discovery beyond this host"
    return ""


def hook(event, arguments):
    if event.startswith(("socket.", "hcsl_ros.", "import")) and (
        found := offence(event, arguments)
    ):
        with open(os.environ[LOG_VARIABLE], "a") as log:
            log.write(f"{found}, in {' '.join(getattr(sys, 'argv', ()))[:200]}\n")
        raise OffLoopbackError(f"tests stay on loopback: {found}")


def install(log):
    """Guards this process, and each Python process that inherits its environment."""
    os.environ[LOG_VARIABLE] = str(log)
    paths = (_HERE / "guard", *filter(None, [os.environ.get("PYTHONPATH")]))
    os.environ["PYTHONPATH"] = os.pathsep.join(map(str, paths))
    sys.addaudithook(hook)


def take_offences():
    """Those noted since the last call."""
    log = Path(os.environ[LOG_VARIABLE])
    found = log.read_text().splitlines() if log.exists() else []
    log.unlink(missing_ok=True)
    return found


def unguarded_environment():
    """For pip alone, which must reach its index."""
    return {name: value for name, value in os.environ.items() if name != LOG_VARIABLE}


def _needs_name_server(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return host not in (None, "", "localhost", socket.gethostname())
    return False


def _ros_stays_here(environment):
    profile = environment.get("FASTDDS_DEFAULT_PROFILES_FILE", "")
    discovery = environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE")
    confined = discovery == "SYSTEM_DEFAULT" and profile.endswith("fastdds_loopback.xml")
    peers = environment.get("ROS_STATIC_PEERS") or environment.get("ROS_DISCOVERY_SERVER")
    return (confined or discovery in ("LOCALHOST", "OFF")) and not peers
