# From the project's root:
#   docker build -f docker/Dockerfile --target cuda -t linebrush:cuda .
#   docker build -f docker/Dockerfile --target cpu -t linebrush:cpu .
# The CUDA libraries come as wheels and the driver from the host, so both start from plain Python.

FROM python:3.11-slim-bookworm AS base
ENV PATH=/opt/linebrush/bin:$PATH PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
RUN python -m venv /opt/linebrush

FROM base AS wheel
COPY . /build/source
RUN pip wheel --no-deps --wheel-dir /build/wheel /build/source

FROM base AS server
RUN useradd --uid 10001 --no-create-home --home-dir /data/home linebrush \
    && install -d -o linebrush -g linebrush /data
COPY docker/healthcheck.py /opt/linebrush/healthcheck.py
# Compiled kernels are kept under HOME, so only a volume's first start has to wait for them.
ENV HOME=/data/home LINEBRUSH_DATA_DIR=/data LINEBRUSH_HOST=0.0.0.0
VOLUME /data
EXPOSE 8750 8751
HEALTHCHECK --start-period=5m --timeout=10s CMD ["python", "/opt/linebrush/healthcheck.py"]
ENTRYPOINT ["linebrush"]
CMD ["serve"]

FROM server AS cpu
COPY locks/server.txt /build/lock.txt
RUN HOME=/root pip install --no-deps --require-hashes -r /build/lock.txt
COPY --from=wheel /build/wheel /build/wheel
RUN HOME=/root pip install --no-deps --no-index /build/wheel/*.whl
ENV LINEBRUSH_BACKEND=cpu
USER 10001

FROM server AS cuda
# cuda12 or cuda13
ARG EXTRA=cuda13
COPY locks/$EXTRA.txt /build/lock.txt
RUN HOME=/root pip install --no-deps --require-hashes -r /build/lock.txt
COPY --from=wheel /build/wheel /build/wheel
RUN HOME=/root pip install --no-deps --no-index /build/wheel/*.whl
# Started without a GPU, it stops and says so rather than serve from the CPU.
ENV LINEBRUSH_BACKEND=cuda NVIDIA_DRIVER_CAPABILITIES=compute,utility
USER 10001
