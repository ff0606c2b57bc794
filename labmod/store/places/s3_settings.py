"""How to reach S3, from the environment. The library would crash on a slip here, so each is checked first."""

import os
import re
from datetime import timedelta
from typing import Any

from labmod.errors import LabmodError

# With none of these set, requests go unsigned. The library would otherwise ask the network for the
# credentials of a cloud machine, which on any other machine is a long wait for nothing.
_CREDENTIALS = (
    "AWS_ACCESS_KEY_ID",
    "AWS_WEB_IDENTITY_TOKEN_FILE",
    "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI",
    "AWS_CONTAINER_CREDENTIALS_FULL_URI",
    "LABMOD_S3_INSTANCE_ROLE",
)
_ENDPOINTS = ("AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL", "AWS_ENDPOINT")  # the first that is set counts
_SENT_AS_TEXT = (
    "AWS_ACCESS_KEY_ID",
    "AWS_SECRET_ACCESS_KEY",
    "AWS_SESSION_TOKEN",
    "AWS_REGION",
    "AWS_DEFAULT_REGION",
)
_URL = re.compile(r"https?://([\w.-]+|\[[\da-fA-F:]+\])(:\d{1,5})?(/[\w./%~-]*)?", re.ASCII)
# The library's own retries are for a hiccup. `Bucket` waits out anything longer.
_RETRIES = {"max_retries": 2, "retry_timeout": timedelta(seconds=10)}


def bucket_and_prefix(address: str) -> tuple[str, str]:
    bucket, _, prefix = address[len("s3://") :].partition("/")
    if not bucket or not prefix:
        raise LabmodError(f"{address} names no store. Write s3://BUCKET/NAME.zarr.")
    if not re.fullmatch(r"[\w.-]+", bucket, re.ASCII):
        raise LabmodError(
            f"{bucket!r} is no bucket's name, which has only letters, digits, dots and hyphens."
        )
    if re.search(r"[\x00-\x1f\x7f]", prefix):
        raise LabmodError(f"The address {address!r} has a line ending or another control code. Remove it.")
    if prefix.lower().endswith(".zip"):
        raise LabmodError(f"On S3 a store is kept unpacked. Write {address[:-4]}.zarr.")
    return bucket, prefix


def client_options() -> dict[str, Any]:
    """The keywords of obstore's S3Store."""
    for name in (*_SENT_AS_TEXT, *_ENDPOINTS):
        if re.search("[^!-~]", os.environ.get(name, "")):
            raise LabmodError(
                f"{name} has a space, a line ending or a letter that is not plain ASCII. Set it again. "
                "A file of settings that was saved on Windows leaves a carriage return after each value."
            )
    options: dict[str, Any] = {"retry_config": _RETRIES}
    if not any(os.environ.get(name) for name in _CREDENTIALS):
        options["skip_signature"] = True
    if source := next((name for name in _ENDPOINTS if os.environ.get(name)), None):
        options["endpoint"] = endpoint = os.environ[source]
        if not _URL.fullmatch(endpoint):
            raise LabmodError(
                f"{source} is {endpoint!r}. Write https://HOST, or http://HOST:PORT for a local service."
            )
        options["client_options"] = {"allow_http": endpoint.startswith("http://")}
    return options
