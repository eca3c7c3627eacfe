"""The settings and their ranges. Their values live in the presets."""

from typing import Annotated, Literal

from msgspec import Meta, Struct, structs, to_builtins

Probability = Annotated[float, Meta(ge=0, le=1)]
Budget = Annotated[float, Meta(ge=0, le=0.5)]
Prior = Annotated[float, Meta(ge=0, le=0.1)]
Limit = Annotated[float, Meta(gt=0, le=1e7)]
Sigma = Annotated[float, Meta(gt=0, le=1e4)]
Bias = Annotated[float, Meta(ge=0, le=1e4)]
Duration = Annotated[float, Meta(gt=0, le=1e9)]
Wait = Annotated[float, Meta(ge=0, le=1e9)]
Samples = Annotated[float, Meta(ge=1, le=1e9)] | Literal["bound", "correlated"]
SatelliteId = Annotated[str, Meta(pattern=r"^[GERC](0[1-9]|[1-5]\d|6[0-3])$")]
HplMethod = Literal["baseline", "compact", "tight", "blanch_walter", "compact_tight", "lowest"]


class Section(Struct, frozen=True, forbid_unknown_fields=True):
    pass


class Operation(Section, frozen=True, kw_only=True):
    name: Annotated[str, Meta(min_length=1, max_length=200)]
    hal_m: Limit | None = None
    val_m: Limit | None = None
    emt_limit_m: Limit | None = None
    sigma_acc_limit_m: Limit | None = None
    tta_s: Duration
    exposure_s: Wait
    phmi_vert: Budget
    phmi_hor: Budget
    pfa_vert: Budget
    pfa_hor: Budget
    p_emt: Probability
    nes_integrity: Samples
    nes_continuity: Samples
    continuity_exposure_s: Wait | None = None  # None: `exposure_s`
    fdne_share: Budget = 0.0  # of the false-alert budgets, for the tests after an exclusion (Wang, eq. 10)
    summed_risk: bool = False  # predictions sum the risks of the exclusion options (Wang, eq. 16)

    @property
    def continuity_s(self) -> float:
        """The time that the false-alert budgets refer to."""
        return self.exposure_s if self.continuity_exposure_s is None else self.continuity_exposure_s

    @property
    def is_vertical(self) -> bool:
        """Whether it limits anything vertical."""
        return any(limit_m is not None for limit_m in (self.val_m, self.emt_limit_m, self.sigma_acc_limit_m))


class Fde(Section, frozen=True, kw_only=True):
    exclusion: Literal["off", "satellite", "constellation", "multiple"]
    modes: Literal["reference", "exhaustive", "grouped", "sparing"]
    hpl: HplMethod
    detector: Literal["separation", "residual"]
    estimator: Literal["least_squares", "optimised", "lowest"]
    in_view_share: Annotated[float, Meta(ge=0, lt=1)]
    false_alert_shares: Literal["equal", "risk"]
    p_thres: Annotated[float, Meta(gt=0, le=1)]
    consolidation: Probability
    p_exclusion: Probability
    ambiguous: Literal["alert", "prior"]
    predict_exclusion: bool


class ConstellationIsd(Section, frozen=True, kw_only=True):
    sigma_ura_m: Sigma
    sigma_ure_m: Sigma
    b_nom_m: Bias
    p_sat: Prior
    p_const: Prior
    mfd_sat_s: Duration
    mfd_const_s: Duration
    # A broadcast accuracy figure can raise `sigma_ura_m` only if its nominal value is above this.
    nominal_accuracy_m: Bias = 0.0


class SatelliteIsd(Section, frozen=True, kw_only=True, omit_defaults=True):
    sigma_ura_m: Sigma | None = None
    sigma_ure_m: Sigma | None = None
    b_nom_m: Bias | None = None
    p_sat: Prior | None = None
    mfd_sat_s: Duration | None = None


class Isd(Section, frozen=True, kw_only=True):
    """Integrity support data."""

    gps: ConstellationIsd
    galileo: ConstellationIsd
    glonass: ConstellationIsd
    beidou: ConstellationIsd
    satellites: dict[SatelliteId, SatelliteIsd] = {}

    def of(self, sat: str) -> ConstellationIsd:
        """The values for a satellite such as "G05", with its overrides, or for a system such as "G"."""
        common = {"G": self.gps, "E": self.galileo, "R": self.glonass, "C": self.beidou}[sat[0]]
        own = self.satellites.get(sat)
        return common if own is None else structs.replace(common, **to_builtins(own))


class Signals(Section, frozen=True, kw_only=True):
    systems: Annotated[str, Meta(pattern="^[GERC]{1,4}$")]
    gps_pair: Literal["auto", "L1/L5", "L1/L2"]
    galileo_pair: Literal["auto", "E1/E5a", "E1/E5b"]
    glonass_pair: Literal["auto", "L1/L2"]
    beidou_pair: Literal["auto", "B1I/B3I", "B1C/B2a", "B1I/B2I"]
    mask_deg: Annotated[float, Meta(ge=0, lt=90)]
    error_model: Literal["dfmc", "classic"]
    smoothing_s: Annotated[float, Meta(ge=0, le=3600)]
    fallback: Literal["auto", "off"]
    mask_dbhz: Annotated[float, Meta(ge=0, le=60)]
    # A satellite ("G27"), or one signal of all satellites ("L5").
    ignore_health: tuple[Annotated[str, Meta(pattern=r"^([GERC](0[1-9]|[1-5]\d|6[0-3])|L5)$")], ...]


class Alerting(Section, frozen=True, kw_only=True):
    confirm_s: Wait
    clear_s: Wait | None = None  # None: the time to alert
    stale_s: Duration
    recovery_s: Wait


class Interference(Section, frozen=True, kw_only=True):
    max_speed_mps: Limit
    max_acceleration_mps2: Limit
    position: bool
    bands: bool
    receiver: bool
    clock: bool
    signal_strength: bool
    flat_signals: bool


class Mqtt(Section, frozen=True, kw_only=True):
    prefix: Annotated[str, Meta(pattern=r"^[^$#+/\x00-\x1f][^#+\x00-\x1f]*$", max_length=200)]
    user: str | None = None
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None


class Nmea(Section, frozen=True, kw_only=True):
    dual_frequency: bool


class Config(Section, frozen=True, kw_only=True):
    schema: Literal[1] = 1
    operation: Operation
    fde: Fde
    isd: Isd
    signals: Signals
    alerting: Alerting
    mqtt: Mqtt
    nmea: Nmea
    interference: Interference
