FROM python:3.11-slim-bookworm

RUN apt-get update \
    && apt-get install --yes --no-install-recommends libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0 \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.txt /source/
RUN pip install --no-cache-dir --no-deps --requirement /source/requirements.txt

COPY . /source/
RUN pip install --no-cache-dir --constraint /source/requirements.txt "/source[s3]" && rm -rf /source

RUN useradd --uid 10001 --create-home heatbilling && install -d -o heatbilling -g heatbilling -m 700 /data
USER heatbilling
WORKDIR /data
ENV HEATBILLING_HOME=/data PYTHONUNBUFFERED=1
VOLUME /data
EXPOSE 8000

CMD ["heatbilling", "serve", "--host", "0.0.0.0"]
