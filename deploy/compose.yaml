# Two plants on one Mosquitto. Every port is published on 127.0.0.1 alone. See docs/deploy.md.

x-confined: &confined
  restart: unless-stopped
  read_only: true
  tmpfs: [/tmp] # for the planner's compiled search, and for mosquitto_passwd, which ignores TMPDIR
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  stop_grace_period: 30s
  logging:
    driver: local

x-planner: &planner
  <<: *confined
  image: lotplan:0.1.0
  pull_policy: never # north builds it
  init: true
  depends_on: [mosquitto]

x-environment: &environment
  LOTPLAN_MQTT__URL: mqtt://mosquitto:1883
  LOTPLAN_WEB__LISTEN: 0.0.0.0:8080 # within the container

services:
  mosquitto:
    <<: *confined
    image: eclipse-mosquitto:2.0.22
    user: "1883:1883"
    working_dir: /mosquitto
    entrypoint: [sh, config/start.sh]
    environment:
      NORTH_PLANNER_PASSWORD: ${NORTH_PLANNER_PASSWORD:?set it in .env}
      NORTH_ERP_PASSWORD: ${NORTH_ERP_PASSWORD:?set it in .env}
      NORTH_FLOOR_PASSWORD: ${NORTH_FLOOR_PASSWORD:?set it in .env}
      SOUTH_PLANNER_PASSWORD: ${SOUTH_PLANNER_PASSWORD:?set it in .env}
      SOUTH_ERP_PASSWORD: ${SOUTH_ERP_PASSWORD:?set it in .env}
      SOUTH_FLOOR_PASSWORD: ${SOUTH_FLOOR_PASSWORD:?set it in .env}
    ports: ["127.0.0.1:1883:1883"]
    volumes:
      - ./mosquitto:/mosquitto/config:ro
      - mosquitto:/mosquitto/data

  north:
    <<: *planner
    build: { context: .., dockerfile: deploy/Dockerfile }
    environment:
      <<: *environment
      LOTPLAN_MQTT__USERNAME: north-planner
      LOTPLAN_MQTT__PASSWORD: ${NORTH_PLANNER_PASSWORD:?set it in .env}
      LOTPLAN_WEB__TOKEN: ${NORTH_WEB_TOKEN:?set it in .env}
    ports: ["127.0.0.1:8080:8080"]
    volumes:
      - ./plants/north:/etc/lotplan:ro
      - north:/var/lib/lotplan

  south:
    <<: *planner
    environment:
      <<: *environment
      LOTPLAN_MQTT__USERNAME: south-planner
      LOTPLAN_MQTT__PASSWORD: ${SOUTH_PLANNER_PASSWORD:?set it in .env}
      LOTPLAN_WEB__TOKEN: ${SOUTH_WEB_TOKEN:?set it in .env}
    ports: ["127.0.0.1:8081:8080"]
    volumes:
      - ./plants/south:/etc/lotplan:ro
      - south:/var/lib/lotplan

volumes:
  mosquitto:
  north:
  south:
