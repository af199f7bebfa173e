#include <zip.h>

#include <filesystem>
#include <memory>
#include <pugixml.hpp>

#include "agent/sources/spelling.h"
#include "agent/sources/text_file.h"
#include "agent/sources/workbook.h"
#include "common/base/text.h"
#include "common/text/encoding.h"

namespace cohortmap::agent {
namespace {

// Some programs write every name with a prefix, as in <x:row>.
std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

template <typename Visit>
void each(pugi::xml_node parent, std::string_view name, Visit visit) {
  for (const pugi::xml_node node : parent.children()) {
    if (local_name(node.name()) == name) visit(node);
  }
}

pugi::xml_node child(pugi::xml_node parent, std::string_view name) {
  return parent.find_child([&](pugi::xml_node node) { return local_name(node.name()) == name; });
}

// A string's text, in one piece or in runs of different looks. Phonetic guides are left out.
std::string text_in(pugi::xml_node item) {
  std::string text = child(item, "t").child_value();
  each(item, "r", [&](pugi::xml_node run) { text += child(run, "t").child_value(); });
  for (std::size_t at = 0; (at = text.find("_x000D_", at)) != std::string::npos;)
    text.replace(at, 7, "\r");
  return is_utf8(text) ? text : printable(text);
}

class Archive {
 public:
  Archive(std::string_view bytes, std::string origin)
      : origin_(std::move(origin)), size_(bytes.size()) {
    zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
    if (source != nullptr) zip_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
    if (zip_) return;
    zip_source_free(source);
    fail();
  }

  [[noreturn]] void fail() const {
    throw unreadable(origin_, "the workbook is damaged or cut short. Save it again.");
  }

  // The part's root, which lasts until the next call. Null if there is no such part.
  pugi::xml_node open(const std::string& name) {
    document_.reset();
    zip_stat_t status;
    if (zip_stat(zip_.get(), name.c_str(), ZIP_FL_NOCASE, &status) != 0) return {};
    check_expansion(origin_, std::min<std::size_t>(status.comp_size, size_), status.size,
                    kLargestSheet);
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
        zip_fopen_index(zip_.get(), status.index, 0), zip_fclose);
    // Asking for a byte more makes the library verify the checksum, and shows a false size.
    xml_.resize(status.size + 1);
    if (!file ||
        zip_fread(file.get(), xml_.data(), xml_.size()) != static_cast<zip_int64_t>(status.size) ||
        !document_.load_buffer_inplace(xml_.data(), status.size,
                                       pugi::parse_default | pugi::parse_ws_pcdata_single)) {
      fail();
    }
    return document_.document_element();
  }

 private:
  std::string origin_;
  std::size_t size_;
  std::unique_ptr<zip_t, void (*)(zip_t*)> zip_{nullptr, zip_discard};
  std::string xml_;
  pugi::xml_document document_;
};

// "AB12" is in column 27, counting from 0.
std::uint32_t column_of(std::string_view reference, std::uint32_t otherwise) {
  std::uint32_t column = 0;
  for (const char letter : reference.substr(0, 4)) {
    if (is_upper(letter)) column = column * 26 + (letter - 'A' + 1);
  }
  return column == 0 ? otherwise : column - 1;
}

std::string cell_text(pugi::xml_node cell, const std::vector<std::string>& strings,
                      const CellStyles& styles, const Archive& archive) {
  const std::string_view type = cell.attribute("t").value();
  if (type == "inlineStr") return text_in(child(cell, "is"));
  const std::string_view value = child(cell, "v").child_value();
  const double number = read_plain_number(value);
  if (value.empty()) return {};
  if (type == "b") return number == 1 ? "TRUE" : "FALSE";
  if (type == "s") {
    if (!(number >= 0 && number < static_cast<double>(strings.size()))) archive.fail();
    return strings[static_cast<std::size_t>(number)];
  }
  if ((type.empty() || type == "n") && !std::isnan(number))
    return styles.spell(number, cell.attribute("s").as_uint());
  return is_utf8(value) ? std::string(value) : printable(value);
}

// The part that a relationship points to from within `folder`.
std::string part_named(pugi::xml_node link, const std::filesystem::path& folder) {
  return (folder / link.attribute("Target").value()).lexically_normal().relative_path().string();
}

std::filesystem::path find_workbook(Archive& archive) {
  std::string part = "xl/workbook.xml";
  each(archive.open("_rels/.rels"), "Relationship", [&](pugi::xml_node link) {
    if (std::string_view(link.attribute("Type").value()).ends_with("/officeDocument"))
      part = part_named(link, "/");
  });
  return part;
}

}  // namespace

RawTable read_xlsx(std::string_view bytes, const Source& source) {
  const std::string origin = source.file.filename().string();
  Archive archive(bytes, origin);

  std::map<std::string, std::string>
      parts;  // By relationship for sheets, and by kind for the rest.
  const std::filesystem::path book = find_workbook(archive);
  const std::filesystem::path links = book.parent_path() / "_rels" / book.filename();
  each(archive.open(links.string() + ".rels"), "Relationship", [&](pugi::xml_node link) {
    const std::string type = link.attribute("Type").value();
    const std::string kind = type.substr(type.rfind('/') + 1);
    parts[kind == "worksheet" ? link.attribute("Id").value() : kind] =
        part_named(link, book.parent_path());
  });
  const pugi::xml_node workbook =
      book.extension() == ".bin" ? pugi::xml_node() : archive.open(book.string());
  if (local_name(workbook.name()) != "workbook") {
    throw unreadable(
        origin,
        "it is a ZIP archive, but not an .xlsx workbook. Unpack it, or save it as .xlsx or CSV.");
  }
  CellStyles styles{.from_1904 = child(workbook, "workbookPr").attribute("date1904").as_bool()};
  std::vector<SheetName> sheets;
  std::vector<std::string> sheet_parts;
  each(child(workbook, "sheets"), "sheet", [&](pugi::xml_node sheet) {
    const auto part = parts.find(sheet
                                     .find_attribute([](pugi::xml_attribute attribute) {
                                       return local_name(attribute.name()) == "id";
                                     })
                                     .value());
    if (part == parts.end()) return;
    const std::string_view state = sheet.attribute("state").as_string("visible");
    sheets.push_back({sheet.attribute("name").value(), state != "visible"});
    sheet_parts.push_back(part->second);
  });

  const pugi::xml_node looks = archive.open(parts["styles"]);
  each(child(looks, "numFmts"), "numFmt", [&](pugi::xml_node format) {
    styles.formats[format.attribute("numFmtId").as_uint()] = format.attribute("formatCode").value();
  });
  each(child(looks, "cellXfs"), "xf",
       [&](pugi::xml_node style) { styles.add_style(style.attribute("numFmtId").as_uint()); });
  std::vector<std::string> strings;
  each(archive.open(parts["sharedStrings"]), "si",
       [&](pugi::xml_node item) { strings.push_back(text_in(item)); });

  return read_sheet(sheets, source, [&](std::size_t chosen, SheetCells& cells) {
    std::uint32_t row = 0;
    each(child(archive.open(sheet_parts[chosen]), "sheetData"), "row", [&](pugi::xml_node line) {
      row = std::max(line.attribute("r").as_uint(row + 1), 1U);
      std::uint32_t column = 0;
      each(line, "c", [&](pugi::xml_node cell) {
        column = column_of(cell.attribute("r").value(), column);
        cells.set(row - 1, column++, cell_text(cell, strings, styles, archive));
      });
    });
  });
}

}  // namespace cohortmap::agent
