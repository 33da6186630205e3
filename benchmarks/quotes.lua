-- For wrk: every request has its own age, interest rate and benefit.
local body = '{"basis": "au-ltc-1998", "life": {"age": %.6f, "sex": "%s"}, "interest": {"effective": %.6f},'
  .. ' "product": {"type": "ltc_standalone", "annual_benefit": %d, "premium": {"frequency": "monthly"}}}'
local headers = {["Content-Type"] = "application/json", ["X-API-Key"] = "benchmark"}

function request()
  local sex = math.random() < 0.5 and "male" or "female"
  local age, interest = 20 + 50 * math.random(), 0.1 * math.random()
  return wrk.format("POST", "/v1/quotes", headers, body:format(age, sex, interest, math.random(1000, 99999)))
end

function done(summary, latency)
  local errors = summary.errors
  local failed = errors.connect + errors.read + errors.write + errors.status + errors.timeout
  print(string.format("\n%f %f %d", summary.requests / summary.duration * 1e6, latency:percentile(99) / 1e6, failed))
end
