# From the checkout: docker build -f deploy/container/Dockerfile --target agent .
FROM debian:12 AS build
WORKDIR /source
COPY deploy deploy
RUN deploy/install-packages deploy/packages-build.txt
COPY . .
RUN deploy/package

FROM debian:12-slim AS coordinator
RUN --mount=from=build,source=/source/build/packages,target=/packages \
    apt-get update && apt-get install --yes --no-install-recommends /packages/cohortmap-coordinator_*.deb \
    && rm -rf /var/lib/apt/lists/*
USER cohortmap-coordinator
EXPOSE 7443
ENTRYPOINT ["cohortmap-coordinator"]
CMD ["serve", "--state", "/var/lib/cohortmap-coordinator", "--log", "json"]

FROM debian:12-slim AS agent
RUN --mount=from=build,source=/source/build/packages,target=/packages \
    apt-get update && apt-get install --yes --no-install-recommends /packages/cohortmap-agent_*.deb \
    && rm -rf /var/lib/apt/lists/*
USER cohortmap-agent
ENTRYPOINT ["cohortmap-agent"]
CMD ["serve", "--state", "/var/lib/cohortmap-agent", "--log", "json"]
