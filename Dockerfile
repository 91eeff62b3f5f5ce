ARG BASE_IMAGE=docker.io/library/node:24-slim

FROM ${BASE_IMAGE} AS dependencies
WORKDIR /src
COPY package.json package-lock.json ./
RUN ["npm", "ci", "--omit=dev", "--ignore-scripts", "--no-audit", "--no-fund"]

FROM ${BASE_IMAGE} AS build
WORKDIR /src
COPY package.json package-lock.json ./
RUN ["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund"]
COPY . .
RUN ["node", "hack/build.js"]

# From /node_modules, `import 'kontinue'` resolves in every folder: for a mounted file, and in an image built on this.
FROM ${BASE_IMAGE}
RUN ["ln", "-s", "/node_modules/kontinue/dist/esm/cli.js", "/usr/local/bin/kontinue"]
COPY --from=dependencies /src/node_modules /node_modules
COPY --from=build /src/dist /node_modules/kontinue/dist
COPY package.json LICENSE /node_modules/kontinue/
COPY policies /node_modules/kontinue/policies
LABEL org.opencontainers.image.title="kontinue" \
      org.opencontainers.image.description="Durable execution for Kubernetes" \
      org.opencontainers.image.licenses="Apache-2.0"
# Left alone, V8's young generation grows to 100 MiB in a burst of runs, and glibc keeps more of the burst afterwards.
ENV NODE_ENV=production NODE_OPTIONS=--max-semi-space-size=16 MALLOC_ARENA_MAX=1 MALLOC_TRIM_THRESHOLD_=131072
WORKDIR /app
USER 65532:65532
ENTRYPOINT ["kontinue"]
CMD ["--help"]
