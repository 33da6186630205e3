FROM python:3.11-slim AS build
WORKDIR /src
COPY pyproject.toml constraints.txt README.md ./
COPY service service
RUN python -m venv /opt/sojourn
RUN /opt/sojourn/bin/pip wheel --no-deps --wheel-dir dist .
RUN /opt/sojourn/bin/pip install --constraint constraints.txt dist/*.whl

FROM python:3.11-slim
COPY --from=build /opt/sojourn /opt/sojourn
COPY examples/tariffs /tariffs
ENV PATH=/opt/sojourn/bin:$PATH SOJOURN_TARIFFS_DIR=/tariffs
USER 10001:10001
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=3s --start-period=20s CMD ["python", "-c", "import urllib.request as r; r.build_opener(r.ProxyHandler({})).open('http://127.0.0.1:8000/readyz', timeout=2)"]
CMD ["sojourn", "serve", "--host", "0.0.0.0", "--port", "8000"]
