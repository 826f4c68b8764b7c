// A client that knows nothing but the proto file. Usage: node plan.js PROTO HOST:PORT REQUEST_JSON
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

const [proto, address, request] = process.argv.slice(2);
const { hopshift } = grpc.loadPackageDefinition(loader.loadSync(proto, { enums: String, longs: Number }));
const options = { "grpc.enable_http_proxy": 0 };
const client = new hopshift.v1.PlannerService(address, grpc.credentials.createInsecure(), options);

client.plan(JSON.parse(request), { deadline: Date.now() + 30000 }, (error, reply) => {
  console.log(JSON.stringify(error ? { code: grpc.status[error.code], message: error.details } : reply));
  client.close();
});
