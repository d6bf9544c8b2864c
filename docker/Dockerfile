# Build from the top of the checkout: docker build -f docker/Dockerfile .
FROM python:3.11-slim-bookworm AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/amagumo && /opt/amagumo/bin/pip install --no-cache-dir --constraint requirements.lock .

FROM python:3.11-slim-bookworm
# Chromium prints reports as PDF; rasterio's wheel needs expat.
RUN apt-get update \
    && apt-get install -y --no-install-recommends chromium fonts-noto-cjk libexpat1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 10001 amagumo \
    && install -d -o amagumo /data /inbox
COPY --from=build /opt/amagumo /opt/amagumo
COPY docker/entrypoint.sh docker/healthcheck.py /usr/local/bin/
ENV PATH=/opt/amagumo/bin:$PATH AMAGUMO_DATA_DIR=/data AMAGUMO_INBOX=/inbox NUMBA_CACHE_DIR=/home/amagumo/.numba
USER amagumo
WORKDIR /home/amagumo
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=30s --start-period=2m CMD ["python", "/usr/local/bin/healthcheck.py", "http://127.0.0.1:8000", "database", "storage"]
ENTRYPOINT ["entrypoint.sh"]
CMD ["web"]
