# scripts/replay-dockerfile runs these steps without Docker. Keep to the instructions that it knows.

FROM python:3.11-slim-bookworm AS base
# Numba keys its cache by processor. Code for a generic one stays valid on whichever machine runs the image.
ENV PATH=/opt/grg/venv/bin:$PATH \
    PYTHONPYCACHEPREFIX=/opt/grg/bytecode \
    NUMBA_CACHE_DIR=/var/cache/grg \
    NUMBA_CPU_NAME=generic

FROM base AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md grg_launcher.py ./
COPY app app
COPY solver solver
COPY examples examples
RUN python3 -m venv /opt/grg/venv \
    && pip install --quiet --no-cache-dir --no-compile --constraint constraints.txt ".[cluster]"
WORKDIR /data
# The standard library too: the base image ships it without bytecode, and the service's user cannot write any.
RUN stdlib="$(python -c 'import sysconfig; print(sysconfig.get_path("stdlib"))')" \
    && python -m compileall -q -f -j 0 --invalidation-mode unchecked-hash \
        -x "/tests?/|$stdlib/site-packages" "$stdlib" /opt/grg/venv/lib
RUN python -m app.workers.compiling

FROM base
COPY --from=build /opt/grg /opt/grg
COPY --from=build /var/cache/grg /var/cache/grg
COPY --from=build --chown=10001:10001 /data /data
ENV GRG_HOST=0.0.0.0 \
    GRG_DATA_DIR=/data
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=30s \
    CMD python -c "import http.client as h, sys; from app.settings import Settings; c = h.HTTPConnection('127.0.0.1', Settings().port); c.request('GET', '/readyz'); sys.exit(c.getresponse().status != 200)"
ENTRYPOINT ["grg"]
CMD ["serve"]
