# An API behind Traefik, with every request checked by Rescind. See docs/gateways.md.
# It is dynamic configuration. Run it with:
#   traefik --entryPoints.web.address=127.0.0.1:8080 --providers.file.filename=traefik-routes.yml

http:
  routers:
    api:
      rule: PathPrefix(`/`)
      middlewares: [any-token, hide-token]
      service: api
    orders:
      rule: PathPrefix(`/orders/`)
      middlewares: [read-write, hide-token]
      service: api

  middlewares:
    any-token:
      forwardAuth: &rescind
        address: http://127.0.0.1:8000/oauth/verify
        authRequestHeaders: [Authorization]
        # The entry point has removed the caller's own X-Forwarded-*, and this adds its address.
        trustForwardHeader: true
        # It removes the caller's matching headers, and then copies Rescind's.
        authResponseHeadersRegex: (?i)^x[-_]rescind[-_]
        maxResponseBodySize: 65536
    read-write:
      forwardAuth:
        <<: *rescind
        address: http://127.0.0.1:8000/oauth/verify?scope=read+write
    # The API cannot leak a token that it never sees.
    hide-token:
      headers:
        customRequestHeaders:
          Authorization: ""

  services:
    api:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:3000
