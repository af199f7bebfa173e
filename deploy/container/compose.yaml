# The consortium's machine runs the coordinator, and each hospital's runs an agent.
# docs/operations.md has the commands.
name: cohortmap

x-hardened: &hardened
  restart: always
  stop_grace_period: 10s # Through Compose, Podman would allow none.
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  coordinator:
    <<: *hardened
    profiles: [coordinator]
    build: { context: ../.., dockerfile: deploy/container/Dockerfile, target: coordinator }
    ports: ["${LISTEN:-7443}:7443"]
    volumes: ["coordinator-state:/var/lib/cohortmap-coordinator", /tmp]

  agent:
    <<: *hardened
    profiles: [agent]
    build: { context: ../.., dockerfile: deploy/container/Dockerfile, target: agent }
    command: [serve, --state, /var/lib/cohortmap-agent, --data, "/data/${COHORT:-cohort.csv}", --log, json]
    environment: [https_proxy, no_proxy]
    volumes:
      - agent-state:/var/lib/cohortmap-agent
      - /tmp # A large sort in SQLite spills here, so it is on disk and not in memory.
      - ${COHORT_FOLDER:-/srv/cohort}:/data:ro

volumes:
  coordinator-state:
  agent-state:
