// oidc-provider, issuing JWT access tokens for one API. Its argument is the port.

import Provider from "oidc-provider";

const port = Number(process.argv[2]);
const resource = "https://api.example.com";
new Provider(`http://127.0.0.1:${port}`, {
  clients: ["web", "cli"].map((client_id) => ({
    client_id,
    client_secret: "secret",
    grant_types: ["client_credentials"],
    redirect_uris: [],
    response_types: [],
  })),
  features: {
    clientCredentials: { enabled: true },
    resourceIndicators: {
      defaultResource: () => resource,
      getResourceServerInfo: () => ({ scope: "read", audience: resource, accessTokenFormat: "jwt" }),
    },
  },
}).listen(port, "127.0.0.1", () => console.log("Listening"));
