// The certificate lists the coordinator's addresses as cohortmap:// URIs, and its chain ends with
// the present authority. An agent confirms both in the header cohortmap-heard.
#include "coordinator/door/own_certificate.h"

#include "common/base/files.h"

namespace cohortmap::coordinator {

OwnCertificate::OwnCertificate(State state, Seconds lifetime)
    : state_(std::move(state)), lifetime_(lifetime) {
  if (exists(state_.server_chain()) && exists(state_.server_key())) load();
}

void OwnCertificate::load() {
  chain_ = read_file(state_.server_chain());
  facts_ = tls::read_certificate(chain_);
  announced_ = tls::announced_in(chain_);
}

OwnCertificate::Change OwnCertificate::update(const Authority& authority,
                                              const Addresses& addresses) {
  const bool same_authority = chain_.ends_with(authority.identity.certificate);
  const bool news = !same_authority || announced_ != addresses.present;
  if (!news && facts_.issued <= now() && now() < (facts_.issued + facts_.expires) / 2)
    return Change::kNone;
  // Whoever has stolen an authority's key may have this one too.
  if (!same_authority || !exists(state_.server_key()))
    replace_file(state_.server_key(), tls::make_key());
  const std::string request = tls::make_signing_request(read_file(state_.server_key()));
  replace_file(state_.server_chain(),
               tls::certify_server(authority.identity, request, addresses.present, addresses.former,
                                   lifetime_) +
                   authority.chain());
  load();
  return news ? Change::kNews : Change::kRenewed;
}

}  // namespace cohortmap::coordinator
