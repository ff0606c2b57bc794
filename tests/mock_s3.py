"""S3 as a mock on this machine's loopback address, with dummy credentials and faults on demand."""

import logging
import os
import threading
from contextlib import contextmanager

import pytest


class Service:
    """``fault(request, carry_out)`` may give a status to answer with, with or without carrying it out."""

    def __init__(self, application):
        self.application, self.fault, self.requests = application, None, []
        self._one_at_a_time = threading.RLock()  # moto's conditional writes are not atomic

    def __call__(self, environ, start_response):
        from werkzeug import Request, Response

        request, answers = Request(environ), []

        def carry_out():
            answers.append(Response.from_app(self.application, environ, buffered=True))
            return answers[0].status_code

        with self._one_at_a_time:
            self.requests.append((request.method, request.path))
            status = self.fault and self.fault(request, carry_out)
            if status:
                if not answers:
                    request.get_data()
                return Response("<Error/>", status)(environ, start_response)
            if not answers:
                carry_out()
        return answers[0](environ, start_response)


@contextmanager
def mock_s3():
    """Serves the bucket s3://team. Processes started within the block reach it too."""
    moto = pytest.importorskip("moto.server")
    pytest.importorskip("obstore")
    import boto3
    from werkzeug.serving import make_server

    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    service = Service(moto.create_backend_app("s3"))
    server = make_server("127.0.0.1", 0, service, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    service.endpoint = f"http://127.0.0.1:{server.server_port}"
    try:
        with pytest.MonkeyPatch.context() as patch:
            for name in list(os.environ):
                if name.startswith(("AWS_", "LABMOD_S3")) or name.lower().endswith("_proxy"):
                    patch.delenv(name)
            patch.setenv("AWS_ENDPOINT_URL", service.endpoint)
            patch.setenv("AWS_REGION", "us-east-1")
            patch.setenv("AWS_ACCESS_KEY_ID", "testing")
            patch.setenv("AWS_SECRET_ACCESS_KEY", "testing")
            patch.setenv("AWS_EC2_METADATA_DISABLED", "true")
            service.client = boto3.Session().client("s3", endpoint_url=service.endpoint)
            service.client.create_bucket(Bucket="team")
            yield service
    finally:
        server.shutdown()
        server.server_close()
