"""Words for uncertainty in the main European languages, Russian and Chinese.

Each pattern is matched at the start of a word (anywhere, in Chinese), in text without case or accents.
"""

import re
import unicodedata


def plain(text: str) -> str:
    """Without accents, and with subscripts as ordinary characters."""
    letters = unicodedata.normalize("NFKD", text.replace("∆", "Δ").replace("△", "Δ").replace("ł", "l"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _words(stems: str, chinese: str = "(?!)") -> re.Pattern[str]:
    """A pattern for the whole of any word that starts with one of the stems. A stem that ends in $ is a whole word."""
    stems = plain(stems).replace("$", r"(?![^\W\d_])").replace(" ", r"[\s._-]*")
    return re.compile(rf"(?<![^\W\d_])(?:{stems})[^\W\d_]*\.?|{chinese}", re.IGNORECASE)


UNCERTAINTY = _words(
    r"unc$|uncert|error|err$|erro$|erros$|erreur|errore|eroare|incert|incerc|[a-z]*unsicherheit|[a-z]*fehler"
    r"|[a-z]*onzekerhe|(?:meet)?fout$|niepewn|niep$|blad$|bledy?$|bledu$|nejistot|neistot|chyb[ay]$|[a-z]*osakerhet"
    r"|[a-z]*usikkerhe|[a-z]*epavarmuu|bizonytalans|hiba|погр|ошибк|неопределенност|похибк|невизначен|pogr?$|pogresh",
    "不确定度|不確定度|误差|誤差",
)
STANDARD_ERROR = _words(
    r"(?:standard|std|st) err|sem$|sdom$|standardfehler|erreur (?:type|standard)|error (?:estandar|tipico)"
    r"|erro padrao|errore standard|blad standard|стандартная ошибк",
    "标准误差?",
)
DEVIATION = _words(
    r"(?:standard|std|st) dev|std$|sd$|rsd$|standardabw|stabw|ecart type|desviacion(?: estandar| tipica)"
    r"|desvio padrao|deviazione standard|dev (?:std|st$)|scarto tipo|standaard(?:afw|dev)|odch[a-z]* st"
    r"|smerodatna odchyl|standardavvik|ско$|(?:станд|ср|средне)[а-я]* (?:кв[а-я]* )?откл",
    "标准偏?差|標準差",
)
VARIANCE = _words(r"varian[cz]|var$|wariancj|rozptyl|дисперси", "方差")
HALF_WIDTH = _words(
    r"readab|toleran|tol$|accuracy|half (?:width|range)|semi (?:range|amplit)|mpe$|limits? of err|fehlergrenz"
    r"|[a-z]*genauigkeit|exactitud|exatidao|dokladnos|допуск|(?:max|maks)[a-z]* permissible",
    "仪器误差限?|允差|误差限|最大允许误差|仪",
)
RESOLUTION = _words(
    r"resolu[ct]|risoluz|auflosung|least count|rozdzielcz|dzialk|rozlisen|цена дел|разрешение",
    "分辨[率力]|分度值|最小刻度",
)
EXPANDED = _words(r"expand|erweitert|elargi|estesa|rozszerz|rozsiren|uitgebreid|расширен", "扩展|擴展|展伸")
RELATIVE = _words(r"rel$|relat|rsd$|fractional|wzgl|отн$|относит|відносн", "相对|相對")
PERCENT = _words(r"percent|per cent|pct$|prozent|pourcent|porcent|procent|процент", "百分比?|%")
RANDOM = _words(
    r"random|stat$|statist|repeatab|(?:type|typ|typu|tipo|тип|типа) [aа]$|zufall|aleat|casual|przypadk|nahodn|случ|сл$",
    "A ?类|随机|统计",
)
SYSTEMATIC = _words(
    r"syst|sys$|sist|instr|inst$|(?:type|typ|typu|tipo|тип|типа) [bв]$|calibration|certificat|gerat|strument|przyrzad"
    r"|pristroj|сист|приб|инстр",
    "B ?类|系统|仪器",
)
TOTAL = _words(
    r"total|tot$|combin|overall|gesamt|kombin|compos[eé]|zlozon|calkowit|celkov|полн|суммарн|общ", "合成|总|總"
)
MEAN = _words(
    r"mean$|average|avg$|ave$|av$|bar$|mittel|mw$|moy$|moyen|medi[ao]$|promedio|gemiddeld|sr$|sred|prumer|ср$|сред",
    "平均值?|均值",
)
FILLER = _words(
    r"(?<=\s)(?:of|in|on|de|di|da|do|la|le|en|su|im|w|в)$(?=.*\w)|(?:the|for|del|della|degli|dei|sur|sul|sulla|der|des"
    r"|von|van|dla|для|abs|std|type|typ)$|standar[dt]|estandar|padrao|tipica|absol|bezwzgl|абс|станд|measure|pomiar"
    r"|измерен|estimated|value|wert$|(?:of )?(?:reading|rdg)$",
    "标准|標準|绝对|测量|的|值",
)
NOT_OF_AN_INPUT = _words(
    r"contrib|beitrag|sensitivit|udzial|вклад|share$|budget|source|propagat|analysis|squared|rms$|covarian",
    "贡献|灵敏|来源",
)
FULL_SCALE = _words(r"fs[dor]?$|f s$|full scale|(?:(?<=%)|(?<=%\s)|of )(?:range|span)", "满量程")
PART_OF_READING = re.compile(r"(%|ppm) ?(?:of )?(?:the )?(?:reading|rdg|rd|value)\b", re.IGNORECASE)
OF_READING = re.compile(rf"{PART_OF_READING.pattern}\.?|(%)|rel(?:ative|\.)?", re.IGNORECASE)
EFFECT = _words(r"drift|bias$|precision$|hysteres|(?:non )?linearity|stability|reproducib|eccentric")
ONE_SIDED = _words(r"upper|lower|plus$|minus$|pos$|neg$")
SPECIFICATIONS = _words(r"spec$|specs$|specific|instrument|equipment|sensors")
CONFIDENCE = _words(r"confidence|conf$|coverage prob", "置信概率")

VALUE = _words(r"value|wert$|valeur|valor|waarde|wartosc|hodnota|значение", "数值|测量值")
COUNT = _words(
    r"number of|no of|num$|count$|sample size|anzahl|nombre d|numero d|aantal|liczba|ilosc|pocet|кол во|количеств"
    r"|число|readings, n",
    "次数|个数|数量|匝数",
)
EVENTS = _words(
    r"counts$|events|decays|particles|photons|impuls|zliczen|ereignis|coups|cuentas|conteggi|частиц|отсчет|импульс",
    "计数",
)
KEY = _words(
    r"index$|id$|no$|nr$|lp$|serial|(?:trial|run|row|item|sample)(?: no| number)?\W*\Z|номер|порядок|order$",
    "序号|编号|级次|#",
)
CONVERSION = _words(r"conver[st]|umrechn|przelicz|перевод|пересчет|exact|pi$|π", "换算|转换")
DOF = _words(
    r"dof$|df$|d o f$|degrees? of freedom|freiheitsgrad|degres de lib|gra[a-z]* d. lib|степен[а-я]* своб", "自由度"
)
COVERAGE = _words(
    r"coverage factor|k factor|divisor|divisore|diviseur|erweiterungsfaktor|коэффициент охвата", "包含因子"
)
DISTRIBUTIONS = {
    "rectangular": _words(r"rectang|rect$|uniform|rechteck|rettang|retang|prostokat|jednostajn|равномерн", "均匀|矩形"),
    "triangular": _words(r"triang|dreieck|trojkat|треугольн", "三角"),
    "u-shaped": _words(r"u shape|arcsin|u formig|арксин", "反正弦"),
    "normal": _words(r"normal|gauss|нормальн", "正态"),
}
CALLED_STANDARD = re.compile(r"(?i:standar[dt]|\bstd|станд)|标准|^u(_?[ABci])?\b")
_STATED_PERCENT = re.compile(r"(?<![^\W\d])\d+ ?(%|per ?cent)", re.IGNORECASE)


def names_a_percentage(name: str) -> bool:
    """As "Percent yield" and "CO2 %" do, and "95% ethanol" doesn't."""
    return bool(PERCENT.search(_STATED_PERCENT.sub("", plain(name))))
