#include "coordinator/store/registry.h"

#include <algorithm>
#include <optional>

#include "common/base/digest.h"
#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap::coordinator {
namespace {

using Blob = Sql::Blob;
using Row = Sql::Row;

constexpr std::size_t kMostFormer = 32;

constexpr const char* kKeepResearcher =
    "INSERT INTO researchers VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT (name) "
    "DO UPDATE SET expires = ?2, sites = ?3, revoked = ?4, token = ?5";

[[noreturn]] void deny(const std::string& reason) { throw Error(ErrorKind::kDenied, reason); }

void check_name(const std::string& name) {
  if (name.empty() || name.size() > 64 || printable(name) != name || trim(name) != name ||
      name.find_first_of(",\"") != std::string::npos) {
    throw Error(
        ErrorKind::kInput,
        quote(name) + " cannot be a name. Use up to 64 characters, without commas or quotes.");
  }
}

std::vector<std::string> list_in(const std::string& text) {
  return text.empty() ? std::vector<std::string>() : split(text, ',');
}

Researcher researcher_from(const Row& row) {
  return {row.bytes(0), row.number(1), list_in(row.bytes(2)), row.number(3) != 0};
}

Addresses addresses_in(Sql& sql) {
  Addresses found;
  sql.run("SELECT address, former FROM consortium", {}, [&](const Row& row) {
    found = {parse_addresses(list_in(row.bytes(0))), parse_addresses(list_in(row.bytes(1)))};
  });
  return found;
}

void keep_addresses(Sql& sql, const Addresses& addresses) {
  sql.run("DELETE FROM consortium");
  sql.run("INSERT INTO consortium VALUES (?1, ?2)",
          {join(texts_of(addresses.present), ","), join(texts_of(addresses.former), ",")});
}

}  // namespace

bool Researcher::may_query(const std::string& site) const {
  return sites.empty() || std::find(sites.begin(), sites.end(), site) != sites.end();
}

Addresses Registry::addresses() {
  Addresses found = addresses_in(reader_);
  if (found.present.empty())
    throw Error(ErrorKind::kInput, "The registry is empty. Restore the state from a backup.");
  return found;
}

void Registry::set_addresses(const std::vector<Address>& present) {
  writer_.transaction([&] {
    const Addresses before = addresses_in(writer_);
    std::vector<Address> former = before.present;
    add_addresses(former, before.former);
    std::erase_if(former, [&](const Address& address) {
      return address.port == 0 || std::ranges::count(present, address) > 0;
    });
    former.resize(std::min(former.size(), kMostFormer));
    keep_addresses(writer_, {present, former});
  });
}

std::string Registry::invite(const std::string& site, Seconds expires) {
  check_name(site);
  std::string secret = random_bytes(kSecretBytes);
  writer_.transaction([&] {
    if (writer_.number("SELECT count(*) FROM researchers WHERE name = ?1", {site}) > 0) {
      throw Error(ErrorKind::kInput,
                  quote(site) + " is a researcher's name. Choose another for the site.");
    }
    writer_.run(
        "INSERT INTO sites (name, invitation, invitation_expires, invitation_used) "
        "VALUES (?1, ?2, ?3, 0) ON CONFLICT (name) "
        "DO UPDATE SET invitation = ?2, invitation_expires = ?3, invitation_used = 0",
        {site, Blob{sha256(secret)}, expires});
  });
  return secret;
}

std::string Registry::add_researcher(const Researcher& researcher) {
  check_name(researcher.name);
  std::string secret = random_bytes(kSecretBytes);
  writer_.transaction([&] {
    if (writer_.number("SELECT count(*) FROM sites WHERE name = ?1", {researcher.name}) > 0) {
      throw Error(ErrorKind::kInput,
                  quote(researcher.name) + " is a site's name. Choose another for the researcher.");
    }
    writer_.run(kKeepResearcher, {researcher.name, researcher.expires, join(researcher.sites, ","),
                                  std::int64_t{0}, Blob{sha256(secret)}});
  });
  return secret;
}

void Registry::revoke(const std::string& name) {
  check_name(name);
  writer_.transaction([&] {
    if (writer_.run("UPDATE sites SET revoked = 1, invitation = NULL, invitation_expires = NULL, "
                    "state = NULL WHERE name = ?1",
                    {name}) > 0 ||
        writer_.run("UPDATE researchers SET revoked = 1 WHERE name = ?1", {name}) > 0) {
      return;
    }
    std::vector<std::string> names;
    writer_.run("SELECT name FROM sites UNION SELECT name FROM researchers", {},
                [&](const Row& row) { names.push_back(row.bytes(0)); });
    throw Error(ErrorKind::kInput,
                "There is no site or researcher " + quote(name) + "." + suggest(name, names));
  });
}

void Registry::void_tokens() {
  writer_.transaction([&] {
    writer_.run("UPDATE researchers SET revoked = 1");
    writer_.run("UPDATE sites SET invitation = NULL, invitation_expires = NULL");
  });
}

std::string Registry::enrol(const std::string& secret, const std::string& key_digest) {
  const std::string advice = " Ask the coordinator's operator for a new one.";
  std::string name;
  writer_.transaction([&] {
    writer_.run(
        "SELECT name, invitation_used, key_digest, invitation_expires FROM sites WHERE invitation "
        "= ?1",
        {Blob{sha256(secret)}}, [&](const Row& row) {
          if (row.number(1) != 0 && row.bytes(2) != key_digest)
            deny("This join token has been used already." + advice);
          if (row.number(3) <= now())
            deny("This join token expired at " + time_text(row.number(3)) + "." + advice);
          name = row.bytes(0);
        });
    if (name.empty())
      deny("The coordinator does not know this join token; it may have been replaced or revoked." +
           advice);
    if (writer_.number("SELECT count(*) FROM sites WHERE key_digest = ?1 AND name != ?2",
                       {Blob{key_digest}, name}) > 0) {
      deny("This key belongs to another site. Join with a new state folder.");
    }
    writer_.run(
        "UPDATE sites SET key_digest = ?1, revoked = 0, invitation_used = 1, state = NULL WHERE "
        "name = ?2",
        {Blob{key_digest}, name});
  });
  return name;
}

std::string Registry::site_with_key(const std::string& key_digest) {
  const std::string advice = " Ask the coordinator's operator for a new join token.";
  std::string name;
  reader_.run("SELECT name, revoked FROM sites WHERE key_digest = ?1", {Blob{key_digest}},
              [&](const Row& row) {
                name = row.bytes(0);
                if (row.number(1) != 0)
                  deny("The site " + quote(name) + " has been revoked." + advice);
              });
  if (name.empty())
    deny(
        "The coordinator does not know this site's key; the site may have joined again elsewhere." +
        advice);
  return name;
}

Researcher Registry::authenticate(const std::string& secret) {
  const std::string advice = " Ask the coordinator's operator for a new one.";
  std::optional<Researcher> found;
  reader_.run("SELECT * FROM researchers WHERE token = ?1", {Blob{sha256(secret)}},
              [&](const Row& row) { found = researcher_from(row); });
  if (!found) deny("The coordinator does not know this token." + advice);
  if (found->revoked) deny("This token has been revoked." + advice);
  if (found->expires <= now())
    deny("This token expired at " + time_text(found->expires) + "." + advice);
  return *found;
}

void Registry::note_certificate(const std::string& site, Seconds expires) {
  writer_.run("UPDATE sites SET certificate_expires = ?1 WHERE name = ?2", {expires, site});
}

void Registry::note_contact(const std::string& site, const std::string& state,
                            const std::string& heard) {
  writer_.run("UPDATE sites SET last_seen = ?1, state = ?2, heard = ?3 WHERE name = ?4",
              {now(), Blob{state}, Blob{heard}, site});
}

std::string Registry::state_of(const std::string& site) {
  std::string state;
  reader_.run("SELECT state FROM sites WHERE name = ?1", {site},
              [&](const Row& row) { state = row.bytes(0); });
  return state;
}

std::vector<SiteRecord> Registry::sites() {
  std::vector<SiteRecord> all;
  reader_.run(
      "SELECT name, key_digest, revoked, invitation_expires, certificate_expires, last_seen, "
      "state, "
      "heard FROM sites ORDER BY name",
      {}, [&](const Row& row) {
        all.push_back({row.bytes(0), row.bytes(1), row.number(2) != 0, row.number(3), row.number(4),
                       row.number(5), row.bytes(6), row.bytes(7)});
      });
  return all;
}

std::vector<Researcher> Registry::researchers() {
  std::vector<Researcher> all;
  reader_.run("SELECT * FROM researchers ORDER BY name", {},
              [&](const Row& row) { all.push_back(researcher_from(row)); });
  return all;
}

void Registry::copy_to(Store& other) {
  Sql& to = other.registry();
  to.transaction([&] {
    keep_addresses(to, addresses());
    // Two sites may lack a key or an invitation, but may not have the same empty one.
    reader_.run("SELECT * FROM sites", {}, [&](const Row& row) {
      to.run(
          "INSERT INTO sites VALUES (?1, nullif(?2, ?11), ?3, nullif(?4, ?11), ?5, ?6, ?7, ?8, ?9, "
          "?10)",
          {row.bytes(0), Blob{row.bytes(1)}, row.number(2), Blob{row.bytes(3)}, row.number(4),
           row.number(5), row.number(6), row.number(7), Blob{row.bytes(8)}, Blob{row.bytes(9)},
           Blob{}});
    });
    reader_.run("SELECT * FROM researchers", {}, [&](const Row& row) {
      to.run(kKeepResearcher,
             {row.bytes(0), row.number(1), row.bytes(2), row.number(3), Blob{row.bytes(4)}});
    });
  });
}

}  // namespace cohortmap::coordinator
