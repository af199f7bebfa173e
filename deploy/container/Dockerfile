# From the checkout: docker build -f deploy/container/Dockerfile --target agent .
FROM debian:12 AS build
WORKDIR /source
COPY deploy deploy
RUN deploy/install-packages deploy/packages-build.txt
COPY . .
RUN deploy/package

# The packages are copied, since Buildah 1.28 cannot mount a stage that it took from its cache.
FROM debian:12-slim AS coordinator
COPY --from=build /source/build/packages/cohortmap-coordinator_*.deb /packages/
RUN apt-get update && apt-get install --yes --no-install-recommends /packages/*.deb \
    && rm -rf /var/lib/apt/lists/* /packages
USER cohortmap-coordinator
EXPOSE 7443
ENTRYPOINT ["cohortmap-coordinator"]
CMD ["serve", "--state", "/var/lib/cohortmap-coordinator", "--log", "json"]

FROM debian:12-slim AS agent
COPY --from=build /source/build/packages/cohortmap-agent*.deb /packages/
RUN apt-get update && apt-get install --yes --no-install-recommends /packages/*.deb \
    && rm -rf /var/lib/apt/lists/* /packages
USER cohortmap-agent
ENTRYPOINT ["cohortmap-agent"]
CMD ["serve", "--state", "/var/lib/cohortmap-agent", "--log", "json"]
