"""HTTP by hand, for what no client library would send."""

import http.client
import socket


def connect(server, sent=b""):
    connection = socket.socket()
    # Small, so that a reader who stalls soon leaves the rest with the service.
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**16)
    connection.settimeout(30)
    connection.connect(("127.0.0.1", server.port))
    connection.sendall(sent)
    return connection


def head(line, *headers, key="first"):
    return "\r\n".join(
        [f"{line} HTTP/1.1", "Host: localhost", f"Authorization: Bearer {key}", *headers, "", ""]
    ).encode()


def response_on(connection):
    """With its headers read, and its body not."""
    response = http.client.HTTPResponse(connection)
    response.begin()
    return response


def answer_on(connection):
    with response_on(connection) as response:
        return response.status, response.read().decode()
