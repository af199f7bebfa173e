#include "coordinator/store/registry.h"

#include <algorithm>
#include <optional>

#include "common/base/digest.h"
#include "common/base/error.h"
#include "common/base/text.h"

namespace cohortmap::coordinator {
namespace {

using Blob = Database::Blob;
using Row = Database::Row;

constexpr const char* kFirstVersion = R"(
  CREATE TABLE consortium (address TEXT NOT NULL);
  CREATE TABLE sites (
    name TEXT PRIMARY KEY, key_digest BLOB UNIQUE, revoked INTEGER NOT NULL DEFAULT 0,
    invitation BLOB UNIQUE, invitation_expires INTEGER, invitation_used INTEGER,
    certificate_expires INTEGER, last_seen INTEGER, state BLOB);
  CREATE TABLE researchers (
    name TEXT PRIMARY KEY, expires INTEGER NOT NULL, sites TEXT NOT NULL, revoked INTEGER NOT NULL,
    token BLOB NOT NULL UNIQUE);
)";

[[noreturn]] void deny(const std::string& reason) { throw Error(ErrorKind::kDenied, reason); }

void check_name(const std::string& name) {
  if (name.empty() || name.size() > 64 || printable(name) != name || trim(name) != name ||
      name.find_first_of(",\"") != std::string::npos) {
    throw Error(
        ErrorKind::kInput,
        quote(name) + " cannot be a name. Use up to 64 characters, without commas or quotes.");
  }
}

Researcher researcher_from(const Row& row) {
  const std::string sites = row.bytes(2);
  return {row.bytes(0), row.number(1),
          sites.empty() ? std::vector<std::string>() : split(sites, ','), row.number(3) != 0};
}

}  // namespace

bool Researcher::may_query(const std::string& site) const {
  return sites.empty() || std::find(sites.begin(), sites.end(), site) != sites.end();
}

Registry::Registry(const std::filesystem::path& path)
    : database_(path, Database::Durability::kDurable, {kFirstVersion}),
      reader_(path, Database::Durability::kDurable, {kFirstVersion}) {}

void Registry::read(std::string_view sql, Database::Values values,
                    const std::function<void(const Row&)>& each) {
  const std::lock_guard lock(reader_mutex_);
  reader_.run(sql, values, each);
}

Address Registry::address() {
  std::string text;
  read("SELECT address FROM consortium", {}, [&](const Row& row) { text = row.bytes(0); });
  if (text.empty())
    throw Error(ErrorKind::kInput, "registry.sqlite is empty. Restore the state from a backup.");
  return Address::parse(text);
}

void Registry::set_address(const Address& address) {
  const std::lock_guard lock(mutex_);
  database_.run("REPLACE INTO consortium (rowid, address) VALUES (1, ?)", {address.text()});
}

std::string Registry::invite(const std::string& site, Seconds expires) {
  check_name(site);
  std::string secret = random_bytes(kSecretBytes);
  const std::lock_guard lock(mutex_);
  if (database_.number("SELECT count(*) FROM researchers WHERE name = ?", {site}) > 0) {
    throw Error(ErrorKind::kInput,
                quote(site) + " is a researcher's name. Choose another for the site.");
  }
  database_.run(
      "INSERT INTO sites (name, invitation, invitation_expires, invitation_used) VALUES (?1, ?2, "
      "?3, 0) "
      "ON CONFLICT (name) DO UPDATE SET invitation = ?2, invitation_expires = ?3, invitation_used "
      "= 0",
      {site, Blob{sha256(secret)}, expires});
  return secret;
}

std::string Registry::add_researcher(const Researcher& researcher) {
  check_name(researcher.name);
  std::string secret = random_bytes(kSecretBytes);
  const std::lock_guard lock(mutex_);
  if (database_.number("SELECT count(*) FROM sites WHERE name = ?", {researcher.name}) > 0) {
    throw Error(ErrorKind::kInput,
                quote(researcher.name) + " is a site's name. Choose another for the researcher.");
  }
  database_.run(
      "REPLACE INTO researchers VALUES (?, ?, ?, 0, ?)",
      {researcher.name, researcher.expires, join(researcher.sites, ","), Blob{sha256(secret)}});
  return secret;
}

void Registry::revoke(const std::string& name) {
  const std::lock_guard lock(mutex_);
  if (database_.run("UPDATE sites SET revoked = 1, invitation = NULL, invitation_expires = NULL, "
                    "state = NULL WHERE name = ?",
                    {name}) > 0 ||
      database_.run("UPDATE researchers SET revoked = 1 WHERE name = ?", {name}) > 0) {
    return;
  }
  std::vector<std::string> names;
  database_.run("SELECT name FROM sites UNION SELECT name FROM researchers", {},
                [&](const Row& row) { names.push_back(row.bytes(0)); });
  throw Error(ErrorKind::kInput,
              "There is no site or researcher " + quote(name) + "." + suggest(name, names));
}

std::string Registry::enrol(const std::string& secret, const std::string& key_digest) {
  const std::string advice = " Ask the coordinator's operator for a new one.";
  std::string name;
  const std::lock_guard lock(mutex_);
  database_.transaction([&] {
    database_.run(
        "SELECT name, invitation_used, key_digest, invitation_expires FROM sites WHERE invitation "
        "= ?",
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
    if (database_.number("SELECT count(*) FROM sites WHERE key_digest = ? AND name != ?",
                         {Blob{key_digest}, name}) > 0) {
      deny("This key belongs to another site. Join with a new state folder.");
    }
    database_.run(
        "UPDATE sites SET key_digest = ?, revoked = 0, invitation_used = 1, state = NULL WHERE "
        "name = ?",
        {Blob{key_digest}, name});
  });
  return name;
}

std::string Registry::site_with_key(const std::string& key_digest) {
  const std::string advice = " Ask the coordinator's operator for a new join token.";
  std::string name;
  read("SELECT name, revoked FROM sites WHERE key_digest = ?", {Blob{key_digest}},
       [&](const Row& row) {
         name = row.bytes(0);
         if (row.number(1) != 0) deny("The site " + quote(name) + " has been revoked." + advice);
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
  read("SELECT * FROM researchers WHERE token = ?", {Blob{sha256(secret)}},
       [&](const Row& row) { found = researcher_from(row); });
  if (!found) deny("The coordinator does not know this token." + advice);
  if (found->revoked) deny("This token has been revoked." + advice);
  if (found->expires <= now())
    deny("This token expired at " + time_text(found->expires) + "." + advice);
  return *found;
}

void Registry::note_certificate(const std::string& site, Seconds expires) {
  const std::lock_guard lock(mutex_);
  database_.run("UPDATE sites SET certificate_expires = ? WHERE name = ?", {expires, site});
}

void Registry::note_contact(const std::string& site, const std::string& state) {
  const std::lock_guard lock(mutex_);
  database_.run("UPDATE sites SET last_seen = ?, state = ? WHERE name = ?",
                {now(), Blob{state}, site});
}

std::string Registry::state_of(const std::string& site) {
  std::string state;
  read("SELECT state FROM sites WHERE name = ?", {site},
       [&](const Row& row) { state = row.bytes(0); });
  return state;
}

std::vector<SiteRecord> Registry::sites() {
  std::vector<SiteRecord> all;
  read(
      "SELECT name, key_digest, revoked, invitation_expires, certificate_expires, last_seen, state "
      "FROM sites ORDER BY name",
      {}, [&](const Row& row) {
        all.push_back({row.bytes(0), row.bytes(1), row.number(2) != 0, row.number(3), row.number(4),
                       row.number(5), row.bytes(6)});
      });
  return all;
}

std::vector<Researcher> Registry::researchers() {
  std::vector<Researcher> all;
  read("SELECT * FROM researchers ORDER BY name", {},
       [&](const Row& row) { all.push_back(researcher_from(row)); });
  return all;
}

}  // namespace cohortmap::coordinator
