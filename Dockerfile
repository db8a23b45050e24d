FROM python:3.11-slim-bookworm AS build
RUN python -m venv /opt/shoetree
COPY . /source
RUN /opt/shoetree/bin/pip install --no-cache-dir --constraint /source/constraints.txt '/source[cluster]'

FROM python:3.11-slim-bookworm
COPY --from=build /opt/shoetree /opt/shoetree
RUN useradd --uid 10001 --create-home shoetree && install -d -o shoetree -g shoetree /data
ENV PATH=/opt/shoetree/bin:$PATH SHOETREE_STORE=/data PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
EXPOSE 8000
CMD ["shoetree", "serve", "--host", "0.0.0.0", "--port", "8000"]
