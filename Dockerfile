# The runtime base needs libgcc and a glibc no older than the builder's.
ARG BUILD_IMAGE=rust:1.95-slim-bookworm
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY . .
RUN cargo install --locked --path . --root /out && strip /out/bin/effres

FROM ${RUNTIME_IMAGE}
COPY --from=build /out/bin/effres /usr/local/bin/effres
COPY LICENSE THIRD-PARTY-NOTICES.txt /usr/share/doc/effres/
# A number, so that Kubernetes can verify runAsNonRoot.
USER 65532:65532
ENV EFFRES_LISTEN=0.0.0.0:8080
EXPOSE 8080
# Liveness, not readiness: a large graph may load for minutes.
HEALTHCHECK --interval=10s --timeout=5s CMD ["/usr/local/bin/effres", "health"]
ENTRYPOINT ["/usr/local/bin/effres"]
CMD ["serve"]
