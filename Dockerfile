# Temporal's and DuckDB's binaries need glibc, which rules out Alpine.
FROM node:24.17.0-bookworm-slim AS build
WORKDIR /opt/sunlake
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
RUN node scripts/build.js && npm prune --omit=dev --ignore-scripts

FROM node:24.17.0-bookworm-slim
# The worker checks Temporal Cloud's certificate against the system's roots, which this image lacks.
# hadolint ignore=DL3008
RUN apt-get update \
  && apt-get install -y --no-install-recommends ca-certificates \
  && rm -rf /var/lib/apt/lists/* \
  && install -d -o node -g node /project \
  && ln -s /opt/sunlake/bin/sunlake.js /usr/local/bin/sunlake
COPY --from=build /opt/sunlake/node_modules /opt/sunlake/node_modules
COPY --from=build /opt/sunlake/package.json /opt/sunlake/package.json
COPY --from=build --chmod=755 /opt/sunlake/bin /opt/sunlake/bin
COPY --from=build /opt/sunlake/dist /opt/sunlake/dist
# The user "node", by number so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /project
ENTRYPOINT ["sunlake"]
CMD ["worker"]
