# Build from the repository's root: docker build -f deploy/Dockerfile -t lotplan:0.1.0 .
FROM python:3.12.11-slim-bookworm

# numba compiles for the processor that it finds, and starts again on any other. Generic code runs on every node.
ENV PATH=/opt/lotplan/bin:$PATH \
    NUMBA_CPU_NAME=generic \
    NUMBA_CACHE_DIR=/tmp/compiled

COPY deploy/requirements.txt deploy/entrypoint.sh deploy/healthcheck.py /opt/lotplan/
RUN python -m venv /opt/lotplan \
    && pip install --no-cache-dir --only-binary :all: --requirement /opt/lotplan/requirements.txt

COPY pyproject.toml README.md /src/
COPY planner /src/planner
COPY adapters /src/adapters
COPY config /src/config
RUN pip install --no-cache-dir --no-deps /src \
    && pip check \
    && NUMBA_CACHE_DIR=/opt/lotplan/compiled python -m adapters.compiling \
    && chmod -R a+rX /opt/lotplan \
    && useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin lotplan \
    && install -d -o lotplan -g lotplan /var/lib/lotplan

USER 10001:10001
WORKDIR /var/lib/lotplan
VOLUME /var/lib/lotplan
# The config's folder is read-only, so the store cannot lie beside it.
ENV LOTPLAN_STORE__PATH=/var/lib/lotplan/plant.db
EXPOSE 8080
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s CMD ["python", "/opt/lotplan/healthcheck.py"]
ENTRYPOINT ["sh", "/opt/lotplan/entrypoint.sh"]
CMD ["serve", "--config", "/etc/lotplan/plant.toml"]
